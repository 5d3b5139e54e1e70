/** For the back ends that leave reading and writing to Node: our ends of a child's pipes, as sockets. */

import { Socket, type SocketConstructorOpts } from 'node:net';
import { PassThrough, Readable } from 'node:stream';
import type { ReadableStream } from 'node:stream/web';
import { nextTurn, pause, performance } from '../clock.ts';
import { isBun, MAX_DRAIN_BYTES } from '../defaults.ts';
import type { FdSink, FdSource, OpenPipes, PipeFactory } from '../stdio.ts';
import type { Reader, Source, TwoWay } from '../types.ts';

const QUIET_MS = 20;
let scratch: Buffer | undefined;

/** What is read from. Bun's streams cannot let go of the event loop. */
type Stream = Readable & Partial<Pick<Socket, 'ref' | 'unref'>>;

declare const Bun: { file(fd: number): { stream(): ReadableStream } };

/** `open` returns a stream that gives its data to `onData`, and closes the descriptor with itself. */
type Open = (onData: (chunk: Buffer) => void) => Stream;

function openSocket(fd: number): Open {
  return (onData) => {
    scratch ??= Buffer.allocUnsafeSlow(64 * 1024);
    const callback = (count: number, bytes: Buffer): void => onData(bytes.subarray(0, count));
    return new Socket({
      fd,
      readable: true,
      writable: false,
      onread: { buffer: scratch, callback },
    } as SocketConstructorOpts);
  };
}

/** In Bun, a socket on a pipe never reads anything. */
function openInBun(fd: number, closeFd: (fd: number) => void): Open {
  return (onData) =>
    Readable.fromWeb(Bun.file(fd).stream())
      .on('data', onData)
      .once('close', () => closeFd(fd));
}

class StreamSource implements Source {
  readonly #open: Open;
  readonly #closeUnopened: () => void;
  #socket: Stream | undefined;
  #reader: Reader | undefined;
  #total = 0;
  #draining = false;
  #onClose: (() => void) | undefined;
  #closed = false;

  constructor(open: Open, closeUnopened: () => void) {
    this.#open = open;
    this.#closeUnopened = closeUnopened;
  }

  start(reader: Reader): void {
    this.#reader = reader;
    this.#socket = this.#open((chunk) => {
      this.#total += chunk.length;
      reader.data(chunk);
    });
    this.#socket
      .on('end', () => this.close())
      .on('error', () => this.close())
      .resume()
      .unref?.();
  }

  pause(): void {
    if (!this.#draining) this.#socket?.pause();
  }

  resume(): void {
    if (!this.#closed) this.#socket?.resume();
  }

  holdLoop(held: boolean): void {
    this.#socket?.[held ? 'ref' : 'unref']?.();
  }

  /** Reads to the end, or, where a process outside the tree holds the pipe open, until nothing more comes. */
  async drain(): Promise<void> {
    this.#draining = true;
    this.resume();
    const closed = new Promise<void>((resolve) => {
      this.#onClose = resolve;
    });
    const limit = this.#total + MAX_DRAIN_BYTES;
    const until = performance.now() + 50 * QUIET_MS;
    for (
      let seen = -1;
      this.#socket && !this.#closed && seen < this.#total && this.#total < limit && performance.now() < until;
    ) {
      seen = this.#total;
      await Promise.race([closed, pause(QUIET_MS).then(() => nextTurn())]);
    }
    this.close();
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    if (this.#socket) this.#socket.destroy();
    else this.#closeUnopened();
    this.#reader?.end();
    this.#onClose?.();
  }
}

export class SocketSource extends StreamSource implements FdSource {
  readonly fd: number;

  constructor(fd: number, closeFd: (fd: number) => void) {
    super(isBun ? openInBun(fd, closeFd) : openSocket(fd), () => closeFd(fd));
    this.fd = fd;
  }
}

class SocketSink implements FdSink {
  readonly #socket: Socket;

  constructor(fd: number) {
    // A pending write holds the event loop by itself.
    this.#socket = new Socket({ fd, readable: false, writable: true }).on('error', () => {}).unref();
  }

  write(chunk: Uint8Array, done: (accepted: boolean) => void): void {
    this.#socket.write(chunk, (error) => done(!error && !this.#socket.destroyed));
  }

  close(): void {
    this.destroy();
  }

  destroy(): void {
    this.#socket.destroy();
  }
}

export interface SocketEnd extends TwoWay {
  readonly source: StreamSource;
  destroy(): void;
}

/** For a socket that Node has made to a child. */
export function socketEnd(socket: Socket): SocketEnd {
  // A child that has finished writing may go on reading, so the reader gets a stream that can end by itself.
  socket.allowHalfOpen = true;
  socket.on('error', () => {}).unref();
  const open: Open = (onData) =>
    Object.assign(socket.pipe(new PassThrough()).on('data', onData), {
      ref: () => socket.ref(),
      unref: () => socket.unref(),
    });
  return {
    source: new StreamSource(open, () => {}),
    sink: { write: (chunk, done) => socket.write(chunk, (error) => done(!error)), close: () => socket.end() },
    destroy: () => socket.destroy(),
  };
}

export type SocketPipes = OpenPipes<SocketSink, SocketSource>;
export type SocketPipeFactory = PipeFactory<SocketSink, SocketSource>;

export function socketPipeFactory({ pipe, close }: Pick<SocketPipeFactory, 'pipe' | 'close'>): SocketPipeFactory {
  return { pipe, close, sink: (fd) => new SocketSink(fd), source: (fd) => new SocketSource(fd, close) };
}

/** For a tree that is gone. */
export async function drainPipes({ stdin, stdout, stderr }: SocketPipes, ends: readonly SocketEnd[]): Promise<void> {
  stdin?.close();
  await Promise.all([stdout?.drain(), stderr?.drain(), ...ends.map(({ source }) => source.drain())]);
  for (const end of ends) end.destroy();
}
