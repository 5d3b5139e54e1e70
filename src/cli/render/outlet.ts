/**
 * Writes to stdout or stderr without ever blocking the event loop. Node's own streams block on a full pipe,
 * and a launcher that nobody reads must still hear signals and stop requests.
 */

import { fstatSync, write } from 'node:fs';
import { codeOf } from '../../sys/errno.ts';

const HIGH_WATER_BYTES = 1024 * 1024;
/** Small enough that a slow reader shows as progress. */
const PIPE_WRITE_BYTES = 64 * 1024;
const RETRY_MS = 5;

export interface OutletListener {
  pressure(isFull: boolean): void;
  /** Called once. Whatever is written from then on is dropped. */
  failed(error: unknown): void;
}

export class Outlet {
  listener: OutletListener | undefined;
  readonly #fd: number;
  readonly #writeBytes: number;
  #queue: string[] = [];
  #size = 0;
  #busy = false;
  #full = false;
  #failed = false;
  #progressAt = 0;
  #onIdle: (() => void)[] = [];

  constructor(fd: number) {
    this.#fd = fd;
    this.#writeBytes = fstatSync(fd).isFile() ? Infinity : PIPE_WRITE_BYTES;
  }

  /** Bytes that are not yet written. */
  get backlog(): number {
    return this.#size;
  }

  /** For how long it has had something to write, and written nothing. */
  get stalledMs(): number {
    return this.#busy ? performance.now() - this.#progressAt : 0;
  }

  /** A character stands for a byte (latin1). */
  write(bytes: string): void {
    if (this.#failed || bytes === '') return;
    this.#queue.push(bytes);
    this.#resize(bytes.length);
    if (!this.#busy) this.#next();
  }

  idle(): Promise<void> {
    return this.#busy ? new Promise((resolve) => this.#onIdle.push(resolve)) : Promise.resolve();
  }

  #resize(change: number): void {
    this.#size += change;
    const full = this.#size > (this.#full ? HIGH_WATER_BYTES / 2 : HIGH_WATER_BYTES);
    if (full === this.#full) return;
    this.#full = full;
    this.listener?.pressure(full);
  }

  #next(): void {
    this.#busy = this.#queue.length > 0;
    this.#progressAt = performance.now();
    if (!this.#busy) {
      for (const resolve of this.#onIdle.splice(0)) resolve();
      return;
    }
    const batch = Buffer.allocUnsafe(this.#size);
    let at = 0;
    for (const bytes of this.#queue.splice(0)) at += batch.write(bytes, at, 'latin1');
    this.#send(batch);
  }

  #send(rest: Buffer): void {
    write(this.#fd, rest, 0, Math.min(rest.length, this.#writeBytes), null, (error, count) => {
      if (codeOf(error) === 'EAGAIN') {
        // Whoever shares this descriptor has made it non-blocking.
        setTimeout(() => this.#send(rest), RETRY_MS);
      } else if (error) {
        this.#failed = true;
        this.#queue = [];
        this.#resize(-this.#size);
        this.#next();
        this.listener?.failed(error);
      } else {
        this.#progressAt = performance.now();
        this.#resize(-count);
        if (count < rest.length) this.#send(rest.subarray(count));
        else this.#next();
      }
    });
  }
}
