/**
 * Writes to stdout or stderr without waiting for a reader. Node's own streams block on a full pipe,
 * and a launcher that nobody reads must still hear signals and stop requests.
 */

import { writeSync } from 'node:fs';
import { performance, setTimeout } from '../../sys/clock.ts';
import { codeOf } from '../../sys/errno.ts';
import { isFile, type WriteBytes, writerFor } from '../../sys/host/own-output.ts';

const HIGH_WATER_BYTES = 1024 * 1024;
/** Small enough that a slow reader shows as progress. */
const PAGE_BYTES = 64 * 1024;
const MAX_SPARE_PAGES = 32;
const RETRY_MS = 5;

export interface OutputQueueListener {
  pressure(isFull: boolean): void;
  /** Called once. Whatever is written from then on is dropped. */
  failed(error: unknown): void;
}

interface Page {
  bytes: Buffer;
  /** What lies between is still to be written. */
  start: number;
  end: number;
}

export class OutputQueue {
  listener: OutputQueueListener | undefined;
  readonly #fd: number;
  readonly #writeLater: WriteBytes;
  readonly #isFile: boolean;
  readonly #spare: Buffer[] = [];
  #pages: Page[] = [];
  #size = 0;
  #full = false;
  #failed = false;
  #progressAt = 0;
  #onIdle: (() => void)[] = [];

  constructor(fd: number) {
    this.#fd = fd;
    this.#writeLater = writerFor(fd);
    this.#isFile = isFile(fd);
  }

  /** Bytes that are not yet written. */
  get backlog(): number {
    return this.#size;
  }

  /** For how long it has had something to write, and written nothing. */
  get stalledMs(): number {
    return this.#size > 0 ? performance.now() - this.#progressAt : 0;
  }

  /** `bytes` may be overwritten after the call. */
  write(bytes: Buffer): void {
    if (this.#failed || bytes.length === 0) return;
    if (this.#isFile) return this.#writeNow(bytes);
    for (let at = 0; at < bytes.length; ) {
      let page = this.#pages.at(-1);
      if (!page || page.end === PAGE_BYTES) {
        page = { bytes: this.#spare.pop() ?? Buffer.allocUnsafeSlow(PAGE_BYTES), start: 0, end: 0 };
        this.#pages.push(page);
      }
      const count = bytes.copy(page.bytes, page.end, at);
      page.end += count;
      at += count;
    }
    const wasIdle = this.#size === 0;
    this.#resize(bytes.length);
    if (wasIdle) this.#next();
  }

  idle(): Promise<void> {
    return this.#size > 0 ? new Promise((resolve) => this.#onIdle.push(resolve)) : Promise.resolve();
  }

  /** A file has no reader to wait for. */
  #writeNow(bytes: Buffer): void {
    try {
      for (let at = 0; at < bytes.length; ) at += writeSync(this.#fd, bytes, at);
    } catch (error) {
      this.#fail(error);
    }
  }

  #resize(change: number): void {
    this.#size += change;
    const full = this.#size > (this.#full ? HIGH_WATER_BYTES / 2 : HIGH_WATER_BYTES);
    if (full === this.#full) return;
    this.#full = full;
    this.listener?.pressure(full);
  }

  #next(): void {
    const [page] = this.#pages;
    this.#progressAt = performance.now();
    if (page) this.#send(page);
    else for (const resolve of this.#onIdle.splice(0)) resolve();
  }

  #send(page: Page): void {
    this.#writeLater(page.bytes.subarray(page.start, page.end), (error, count) => {
      // Whoever shares this descriptor has made it non-blocking.
      if (codeOf(error) === 'EAGAIN') return void setTimeout(() => this.#send(page), RETRY_MS);
      if (error) return this.#fail(error);
      page.start += count;
      if (page.start === page.end) {
        this.#pages.shift();
        if (this.#spare.length < MAX_SPARE_PAGES) this.#spare.push(page.bytes);
      }
      this.#resize(-count);
      this.#next();
    });
  }

  #fail(error: unknown): void {
    this.#failed = true;
    this.#pages = [];
    this.#resize(-this.#size);
    this.#next();
    this.listener?.failed(error);
  }
}
