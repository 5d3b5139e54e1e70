/**
 * Output that has been read from a child and not yet taken. This is why no order of reading can deadlock:
 * the pipe is emptied whether or not anybody listens, and only a reader that exists can hold the child up.
 */

import { clearInterval, setInterval } from '../../sys/clock.ts';
import type { Reader, Source } from '../../sys/types.ts';

const HIGH_WATER_BYTES = 64 * 1024;
/** A reader that has taken nothing for this long, while the caller waits for the child in another way, is not coming back. */
const STALL_MS = 2000;

export class Backlog implements Reader {
  /** A reader sets this as it works through what it has taken. */
  progressed = false;
  readonly #source: Source;
  readonly #isAwaited: () => boolean;
  readonly #limit: number;
  readonly #readers = new Set<object>();
  #chunks: Buffer[] = [];
  #size = 0;
  #waiting: (() => void)[] = [];
  #discarding = false;
  #ended = false;
  #overflowed = false;
  #highWater = HIGH_WATER_BYTES;
  #stallTimer: NodeJS.Timeout | undefined;

  /** `isAwaited`: whether the caller is waiting for the child's end, for its other output, or to write to it. */
  constructor(source: Source, limit: number, isAwaited: () => boolean) {
    this.#isAwaited = isAwaited;
    this.#source = source;
    this.#limit = limit;
    source.start(this);
  }

  /** No more will come. */
  get ended(): boolean {
    return this.#ended;
  }

  /** More than the limit came while nobody read, and all of it is lost. */
  get overflowed(): boolean {
    return this.#overflowed;
  }

  get hasReader(): boolean {
    return this.#readers.size > 0;
  }

  /** A reader is waiting for more. */
  get isStarved(): boolean {
    return this.hasReader && this.#waiting.length > 0;
  }

  data(chunk: Buffer): void {
    if (this.#discarding || this.#overflowed) return;
    this.#size += chunk.length;
    if (this.#size > this.#limit && !this.hasReader) {
      this.#overflowed = true;
      this.take();
    } else {
      this.#chunks.push(Buffer.from(chunk));
      if (this.#size >= this.#highWater && this.hasReader) this.#pause();
    }
    this.#wake();
  }

  end(): void {
    this.#ended = true;
    this.#resume();
    this.#wake();
  }

  setReader(reader: object, isReading: boolean): void {
    if (isReading) {
      this.#readers.add(reader);
      this.#discarding = false;
    } else {
      this.#readers.delete(reader);
    }
    if (!this.hasReader) this.#resume();
    this.#source.holdLoop(this.hasReader);
  }

  take(): Buffer[] {
    const chunks = this.#chunks;
    this.#chunks = [];
    this.#size = 0;
    this.#highWater = HIGH_WATER_BYTES;
    this.#resume();
    return chunks;
  }

  /** What `take` would return. */
  peek(): readonly Buffer[] {
    return this.#chunks;
  }

  putBack(chunks: Buffer[]): void {
    this.#chunks = [...chunks, ...this.#chunks];
    for (const chunk of chunks) this.#size += chunk.length;
  }

  /** Calls back once, when there is more, or the end. */
  onChange(callback: () => void): void {
    this.#waiting.push(callback);
  }

  /** The reader has lost interest. Unless there is another, the pipe is closed, or output is dropped until one comes. */
  discard(reader: object, closes = false): void {
    this.setReader(reader, false);
    if (this.hasReader) return;
    this.#discarding = true;
    this.take();
    if (closes) this.#source.close();
  }

  #pause(): void {
    this.#source.pause();
    this.progressed = false;
    this.#stallTimer ??= setInterval(() => this.#bufferIfStalled(), STALL_MS).unref();
  }

  #resume(): void {
    clearInterval(this.#stallTimer);
    this.#stallTimer = undefined;
    this.#source.resume();
  }

  #bufferIfStalled(): void {
    if (!this.progressed && this.#size < this.#limit && this.#isAwaited()) {
      this.#highWater = this.#limit;
      this.#resume();
    }
    this.progressed = false;
  }

  #wake(): void {
    if (this.#waiting.length > 0) for (const callback of this.#waiting.splice(0)) callback();
  }
}
