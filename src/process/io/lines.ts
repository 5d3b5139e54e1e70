import { StringDecoder } from 'node:string_decoder';
import type { Backlog } from './backlog.ts';

/** A longer line is passed on in pieces. */
const MAX_LINE_LENGTH = 64 * 1024 * 1024;
const CARRIAGE_RETURN = 13;
const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

export interface LineEnds {
  overflowError(): Error;
  /** Called after the last line. The iteration fails if this does. */
  check: (() => Promise<unknown>) | undefined;
}

/** Written by hand, because an async generator costs several promises a line. */
export class LineIterator implements AsyncIterableIterator<string> {
  readonly #backlog: Backlog;
  readonly #encoding: BufferEncoding;
  readonly #decoder: StringDecoder;
  readonly #maxLength: number;
  readonly #ends: LineEnds;
  /** Taken from the backlog, last first. */
  #chunks: Buffer[] = [];
  /** The start of the next line, from earlier chunks. */
  #partial = '';
  #text = '';
  #at = 0;
  #closed = false;
  #queue: Promise<unknown> | undefined;
  #wake: (() => void) | undefined;

  constructor(backlog: Backlog, encoding: BufferEncoding, maxBuffer: number, ends: LineEnds) {
    this.#backlog = backlog;
    this.#encoding = encoding;
    this.#decoder = new StringDecoder(encoding);
    this.#maxLength = Math.min(maxBuffer, MAX_LINE_LENGTH);
    this.#ends = ends;
    backlog.setReader(this, true);
  }

  get closed(): boolean {
    return this.#closed;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  next(): Promise<IteratorResult<string, undefined>> {
    this.#backlog.progressed = true;
    const value = this.#queue || this.#closed ? undefined : this.#nextLine();
    if (value !== undefined) return Promise.resolve({ done: false, value });
    // Calls that overlap are answered in order.
    const answer = this.#queue ? this.#queue.then(() => this.#awaitLine()) : this.#awaitLine();
    const leave = (): void => {
      if (this.#queue === queue) this.#queue = undefined;
    };
    const queue = answer.then(leave, leave);
    this.#queue = queue;
    return answer;
  }

  return(): Promise<IteratorResult<string, undefined>> {
    if (!this.#closed) this.#backlog.discard(this);
    this.#close();
    return Promise.resolve(DONE);
  }

  /** Ends the iteration, and leaves what it has not yielded to the next reader. */
  handBack(): void {
    if (this.#closed) return;
    const { lastChar, lastTotal, lastNeed } = this.#decoder as unknown as HalfCharacter;
    const text = Buffer.from(this.#partial + this.#text.slice(this.#at), this.#encoding);
    this.#backlog.putBack([text, Buffer.from(lastChar.subarray(0, lastTotal - lastNeed)), ...this.#chunks.reverse()]);
    this.#close();
  }

  #close(): void {
    this.#closed = true;
    this.#chunks = [];
    this.#backlog.setReader(this, false);
    this.#wake?.();
  }

  #nextLine(): string | undefined {
    for (;;) {
      const end = this.#text.indexOf('\n', this.#at);
      if (end >= 0) {
        const line = this.#partial + this.#text.slice(this.#at, end);
        this.#partial = '';
        this.#at = end + 1;
        return line.charCodeAt(line.length - 1) === CARRIAGE_RETURN ? line.slice(0, -1) : line;
      }
      this.#partial += this.#text.slice(this.#at);
      this.#text = '';
      this.#at = 0;
      if (this.#partial.length > this.#maxLength) return this.#takePartial();
      if (this.#chunks.length === 0) this.#chunks = this.#backlog.take().reverse();
      const chunk = this.#chunks.pop();
      if (!chunk) return undefined;
      this.#text = this.#decoder.write(chunk);
    }
  }

  #takePartial(): string {
    const partial = this.#partial;
    this.#partial = '';
    return partial;
  }

  async #awaitLine(): Promise<IteratorResult<string, undefined>> {
    while (!this.#closed) {
      const value = this.#nextLine();
      if (value !== undefined) return { done: false, value };
      if (this.#backlog.overflowed || this.#backlog.ended) {
        const last = this.#backlog.overflowed ? '' : this.#takePartial() + this.#decoder.end();
        if (last) return { done: false, value: last };
        this.#close();
        if (this.#backlog.overflowed) throw this.#ends.overflowError();
        await this.#ends.check?.();
        return DONE;
      }
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        this.#backlog.onChange(resolve);
      });
    }
    return DONE;
  }
}

/** What a StringDecoder holds of a character whose end has not come. */
interface HalfCharacter {
  lastChar: Buffer;
  lastTotal: number;
  lastNeed: number;
}
