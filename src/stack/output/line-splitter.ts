/** Cuts a member's output into whole lines. It works on bytes; text here holds one byte to a character (latin1). */

import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { Bars, REDRAWING } from './bars.ts';

/** A longer line is passed on in pieces, so that memory stays bounded. */
export const MAX_LINE_BYTES = 1024 * 1024;

const NEWLINE = 0x0a;
const RETURN = 0x0d;
const ESCAPE = 0x1b;
/** A member that redraws its lines does so all the time, so the end of a large chunk shows it. */
const SAMPLE_BYTES = 4096;
const CUT_ESCAPE = /\x1b(?:\[\d{0,4})?$/;

export interface SplitterListener {
  /** One or more lines, each with its newline. `block` is overwritten after the call. */
  lines(block: Buffer): void;
  /** The unfinished line has changed. `redrawn`: it is a progress bar, or several with newlines between them. */
  partial(text: string, redrawn: boolean): void;
}

function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

function isPlain(partial: string, chunk: Buffer): boolean {
  if (chunk.includes(RETURN)) return false;
  if (partial !== '' && REDRAWING.test(partial.slice(-6) + chunk.toString('latin1', 0, 6))) return false;
  const start = Math.max(0, chunk.length - SAMPLE_BYTES);
  return !chunk.includes(ESCAPE, start) || !REDRAWING.test(chunk.toString('latin1', start));
}

export class LineSplitter {
  readonly #listener: SplitterListener;
  /** With bars, only the beginning of an escape code. */
  #partial = '';
  #bars: Bars | undefined;
  #hasShown = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(listener: SplitterListener) {
    this.#listener = listener;
  }

  push(chunk: Buffer): void {
    if (!this.#bars && isPlain(this.#partial, chunk)) this.#pushPlain(chunk);
    else this.#pushText(this.#partial + chunk.toString('latin1'));
    this.#settle();
  }

  /** Puts `text` in the place of the unfinished line. */
  replace(text: string): void {
    this.#leaveBars();
    this.#partial = '';
    this.#pushText(text);
    this.#settle();
  }

  end(): void {
    this.#leaveBars();
    if (this.#partial !== '') this.#pushPlain(Buffer.of(NEWLINE));
    this.#settle();
  }

  /** Fresh memory is what a relay spends its time on, so plain lines are passed on where they lie. */
  #pushPlain(chunk: Buffer): void {
    const end = chunk.lastIndexOf(NEWLINE) + 1;
    if (end > 0) {
      const copied = this.#partial === '' ? 0 : chunk.indexOf(NEWLINE) + 1;
      if (copied > 0) this.#emit(this.#partial + chunk.toString('latin1', 0, copied));
      if (copied < end) this.#listener.lines(chunk.subarray(copied, end));
      this.#partial = '';
    }
    this.#partial += chunk.toString('latin1', end);
  }

  #pushText(text: string): void {
    if (!this.#bars && !REDRAWING.test(text)) return this.#keepRestOf(text.replaceAll('\r\n', '\n'));
    this.#partial = CUT_ESCAPE.exec(text.slice(-6))?.[0] ?? '';
    this.#bars ??= new Bars();
    this.#bars.push(text.slice(0, text.length - this.#partial.length));
  }

  #keepRestOf(text: string): void {
    const end = text.lastIndexOf('\n') + 1;
    this.#emit(text.slice(0, end));
    this.#partial = text.slice(end);
  }

  #leaveBars(): void {
    const bars = this.#bars;
    this.#bars = undefined;
    if (bars) this.#keepRestOf(bars.takeAll() + this.#partial);
  }

  /** Passes on what is due, and tells of the rest. */
  #settle(): void {
    clearTimeout(this.#timer);
    this.#emit(this.#bars?.takeLines() ?? '');
    const frame = this.#bars?.frame ?? '';
    if (this.#bars?.isOver || frame.length > MAX_LINE_BYTES) this.#leaveBars();
    while (this.#partial.length > MAX_LINE_BYTES) this.#emitPiece();
    const text = this.#bars ? frame : this.#partial;
    if (this.#hasShown || text !== '') this.#listener.partial(text, !!this.#bars);
    this.#hasShown = text !== '';
    const dueInMs = this.#bars?.dueInMs;
    this.#timer = dueInMs === undefined ? undefined : setTimeout(() => this.#settle(), dueInMs + 1).unref();
  }

  #emit(lines: string): void {
    if (lines !== '') this.#listener.lines(Buffer.from(lines, 'latin1'));
  }

  #emitPiece(): void {
    let cut = MAX_LINE_BYTES;
    while (cut > MAX_LINE_BYTES - 3 && isContinuation(this.#partial.charCodeAt(cut))) cut--;
    const piece = this.#partial.slice(0, cut);
    this.#partial = this.#partial.slice(cut);
    this.#emit(`${piece}\n`);
  }
}
