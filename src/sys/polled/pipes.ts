/** For the back ends that leave reading and writing to Node: a launch's stdio as descriptors, and our ends as sockets. */

import { Socket, type SocketConstructorOpts } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { MAX_DRAIN_BYTES } from '../defaults.ts';
import type { Launch, Pipes, Reader, Sink, Source } from '../types.ts';

const QUIET_MS = 20;
let scratch: Buffer | undefined;

/** How a platform makes pipes. `ours` is the end, if any, that we will use ourselves. */
export interface PipeFactory {
  pipe(ours: 0 | 1 | undefined): [number, number];
  close(fd: number): void;
}

export class SocketSource implements Source {
  readonly fd: number;
  readonly #pipeFactory: PipeFactory;
  #socket: Socket | undefined;
  #reader: Reader | undefined;
  #total = 0;
  #draining = false;
  #onClose: (() => void) | undefined;
  #closed = false;

  constructor(fd: number, pipeFactory: PipeFactory) {
    this.fd = fd;
    this.#pipeFactory = pipeFactory;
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
      await Promise.race([closed, sleep(QUIET_MS).then(() => nextTurn())]);
    }
    this.close();
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    if (this.#socket) this.#socket.destroy();
    else this.#pipeFactory.close(this.fd);
    this.#reader?.end();
    this.#onClose?.();
  }
}

class SocketSink implements Sink {
  readonly #socket: Socket;

  constructor(fd: number) {
    // A pending write holds the event loop by itself.
    this.#socket = new Socket({ fd, readable: false, writable: true }).on('error', () => {}).unref();
  }

  write(chunk: Uint8Array, done: (accepted: boolean) => void): void {
    this.#socket.write(chunk, (error) => done(!error && !this.#socket.destroyed));
  }

  close(): void {
    this.#socket.destroy();
  }
}

export interface SocketPipes extends Pipes {
  stdin: Sink | null;
  stdout: SocketSource | null;
  stderr: SocketSource | null;
}

/** Calls `start` with the child's descriptors (undefined: the null device). If anything throws, nothing stays open. */
export function withWiring<T>(
  stdio: Launch['stdio'],
  pipeFactory: PipeFactory,
  start: (fds: (number | undefined)[]) => T,
): { started: T; pipes: SocketPipes } {
  const pipes: SocketPipes = { stdin: null, stdout: null, stderr: null };
  const fds: (number | undefined)[] = [];
  const theirs: number[] = [];
  const open = (slot: number, isLink: boolean): number => {
    const [readEnd, writeEnd] = pipeFactory.pipe(isLink ? undefined : slot === 0 ? 1 : 0);
    if (slot === 0) pipes.stdin = new SocketSink(writeEnd);
    else pipes[slot === 1 ? 'stdout' : 'stderr'] = new SocketSource(readEnd, pipeFactory);
    theirs.push(slot === 0 ? readEnd : writeEnd);
    return slot === 0 ? readEnd : writeEnd;
  };
  try {
    for (const [slot, wanted] of stdio.entries()) {
      if (wanted === 'pipe' || wanted === 'link') fds[slot] = open(slot, wanted === 'link');
      else if (wanted === 'stdout') fds[slot] = fds[1];
      else fds[slot] = wanted instanceof SocketSource ? wanted.fd : typeof wanted === 'number' ? wanted : undefined;
    }
    return { started: start(fds), pipes };
  } catch (error) {
    for (const pipe of Object.values(pipes)) pipe?.close();
    throw error;
  } finally {
    for (const fd of theirs) pipeFactory.close(fd);
    if (stdio[0] instanceof SocketSource) stdio[0].close();
  }
}

/** For a tree that is gone. */
export async function closePipes({ stdin, stdout, stderr }: Pipes): Promise<void> {
  stdin?.close();
  await Promise.all([stdout, stderr].map((source) => source instanceof SocketSource && source.drain()));
}
