/** Our ends of a child's pipes. Far cheaper to set up than a `net.Socket`, which most commands never need. */

import { constants } from 'node:os';
import { addon } from '../addon.ts';
import { MAX_DRAIN_BYTES } from '../defaults.ts';
import { checked } from '../errno.ts';
import type { FdSink, FdSource, OpenPipes, PipeFactory } from '../stdio.ts';
import type { Reader } from '../types.ts';
import { close, HANG_UP, holdLoop, IDLE, READABLE, rewatch, WRITABLE, watch } from './poller.ts';

const AGAIN = -constants.errno.EAGAIN;
export const CLOSED = -1;
const DEFAULT_PIPE_BYTES = 64 * 1024;
// More gains little, and every pipe counts against a limit for the user as a whole.
const BUSY_PIPE_BYTES = 256 * 1024;

let scratch: Buffer | undefined;

export class PipeSource implements FdSource {
  #fd: number;
  #reader: Reader | undefined;
  #paused = false;
  #grown = false;

  constructor(fd: number) {
    this.#fd = fd;
  }

  get fd(): number {
    return this.#fd;
  }

  start(reader: Reader): void {
    this.#reader = reader;
    watch(this.#fd, READABLE, () => this.#read(), false);
  }

  pause(): void {
    if (!this.#paused && this.#fd !== CLOSED) rewatch(this.#fd, IDLE);
    this.#paused = true;
  }

  resume(): void {
    if (this.#paused && this.#fd !== CLOSED) rewatch(this.#fd, READABLE);
    this.#paused = false;
  }

  holdLoop(held: boolean): void {
    if (this.#fd !== CLOSED) holdLoop(this.#fd, held);
  }

  /** Reads what is in the pipe and closes it. A process outside the tree may hold it open, and even write on. */
  drain(): void {
    try {
      for (let total = 0; this.#reader && this.#fd !== CLOSED && total < MAX_DRAIN_BYTES; ) {
        const count = this.#read();
        total += count;
        if (count === 0 || (count < BUSY_PIPE_BYTES && total > BUSY_PIPE_BYTES)) break;
      }
    } finally {
      this.close();
    }
  }

  close(): void {
    if (this.#fd === CLOSED) return;
    close(this.#fd);
    this.#fd = CLOSED;
    this.#reader?.end();
  }

  #read(): number {
    scratch ??= Buffer.allocUnsafeSlow(BUSY_PIPE_BYTES);
    const count = addon().read(this.#fd, scratch);
    if (count <= 0) {
      if (count !== AGAIN) this.close();
      return 0;
    }
    if (count >= DEFAULT_PIPE_BYTES && !this.#grown) {
      this.#grown = true;
      // If the kernel refuses, reading is only slower.
      addon().resizePipe?.(this.#fd, BUSY_PIPE_BYTES);
    }
    this.#reader?.data(scratch.subarray(0, count));
    return count;
  }
}

export class PipeSink implements FdSink {
  #fd: number;
  #pending: { rest: Uint8Array; done: (accepted: boolean) => void } | undefined;
  #watched = false;
  readonly #idleEvents: number;

  constructor(fd: number, idleEvents = HANG_UP) {
    this.#fd = fd;
    this.#idleEvents = idleEvents;
  }

  get fd(): number {
    return this.#fd;
  }

  /** From now on it closes itself as soon as nobody can read from it. */
  closeWithReader(): void {
    if (this.#watched) return;
    this.#watched = true;
    watch(this.#fd, this.#idleEvents, () => (this.#pending ? this.#flush(this.#pending) : this.destroy()), false);
  }

  write(chunk: Uint8Array, done: (accepted: boolean) => void): void {
    if (this.#fd === CLOSED) {
      done(false);
      return;
    }
    this.closeWithReader();
    this.#flush({ rest: chunk, done });
  }

  close(): void {
    this.destroy();
  }

  destroy(): void {
    const pending = this.#pending;
    if (this.#fd !== CLOSED) close(this.#fd);
    this.#fd = CLOSED;
    this.#pending = undefined;
    pending?.done(false);
  }

  #flush({ rest, done }: { rest: Uint8Array; done: (accepted: boolean) => void }): void {
    const count = addon().write(this.#fd, rest);
    const waited = this.#pending !== undefined;
    const waits = count < rest.length;
    this.#pending = waits ? { rest: rest.subarray(Math.max(count, 0)), done } : undefined;
    if (count < 0 && count !== AGAIN) return this.destroy();
    if (waits !== waited) {
      rewatch(this.#fd, waits ? WRITABLE : this.#idleEvents);
      holdLoop(this.#fd, waits);
    }
    if (!waits) done(true);
  }
}

class SocketSink extends PipeSink {
  /** A child that has finished writing looks like a hang-up, but may go on reading. */
  constructor(fd: number) {
    super(fd, IDLE);
  }

  override close(): void {
    if (this.fd !== CLOSED) addon().endWriting(this.fd);
    this.destroy();
  }
}

export interface SocketEnd {
  source: PipeSource;
  sink: PipeSink;
}

/** A socket pair: our end, and the descriptor of the child's. */
export function openSocket(): [SocketEnd, number] {
  const [ours, theirs] = checked<[number, number]>(addon().socketPair(), 'socketpair');
  const copy = addon().duplicate(ours);
  if (copy < 0) for (const fd of [ours, theirs]) close(fd);
  return [{ sink: new SocketSink(checked(copy, 'dup')), source: new PipeSource(ours) }, theirs];
}

export type AddonPipes = OpenPipes<PipeSink, PipeSource>;

export const addonPipeFactory: PipeFactory<PipeSink, PipeSource> = {
  pipe: () => checked(addon().pipe(), 'pipe'),
  close,
  sink: (fd) => new PipeSink(fd),
  source: (fd) => new PipeSource(fd),
};
