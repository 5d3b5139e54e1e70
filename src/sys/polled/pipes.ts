/** For the back ends that leave reading and writing to Node: our ends of a child's pipes, as sockets. */

import { Socket, type SocketConstructorOpts } from 'node:net';
import { nextTurn, pause, performance } from '../clock.ts';
import { MAX_DRAIN_BYTES } from '../defaults.ts';
import type { FdSink, FdSource, OpenPipes, PipeFactory } from '../stdio.ts';
import type { Reader } from '../types.ts';

const QUIET_MS = 20;
let scratch: Buffer | undefined;

export class SocketSource implements FdSource {
  readonly fd: number;
  readonly #closeFd: (fd: number) => void;
  #socket: Socket | undefined;
  #reader: Reader | undefined;
  #total = 0;
  #draining = false;
  #onClose: (() => void) | undefined;
  #closed = false;

  constructor(fd: number, closeFd: (fd: number) => void) {
    this.fd = fd;
    this.#closeFd = closeFd;
  }

  start(reader: Reader): void {
    scratch ??= Buffer.allocUnsafeSlow(64 * 1024);
    const callback = (count: number, bytes: Buffer): void => {
      this.#total += count;
      reader.data(bytes.subarray(0, count));
    };
    this.#reader = reader;
    const options = { fd: this.fd, readable: true, writable: false, onread: { buffer: scratch, callback } };
    this.#socket = new Socket(options as SocketConstructorOpts);
    this.#socket
      .on('end', () => this.close())
      .on('error', () => this.close())
      .resume()
      .unref();
  }

  pause(): void {
    if (!this.#draining) this.#socket?.pause();
  }

  resume(): void {
    if (!this.#closed) this.#socket?.resume();
  }

  holdLoop(held: boolean): void {
    this.#socket?.[held ? 'ref' : 'unref']();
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
    else this.#closeFd(this.fd);
    this.#reader?.end();
    this.#onClose?.();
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

export type SocketPipes = OpenPipes<SocketSink, SocketSource>;
export type SocketPipeFactory = PipeFactory<SocketSink, SocketSource>;

export function socketPipeFactory({ pipe, close }: Pick<SocketPipeFactory, 'pipe' | 'close'>): SocketPipeFactory {
  return { pipe, close, sink: (fd) => new SocketSink(fd), source: (fd) => new SocketSource(fd, close) };
}

/** For a tree that is gone. */
export async function closePipes({ stdin, stdout, stderr }: SocketPipes): Promise<void> {
  stdin?.close();
  await Promise.all([stdout?.drain(), stderr?.drain()]);
}
