/**
 * One member's lines, made fit to stand among those of others: with a prefix, with colours that end with the line,
 * and with nothing else that steers a terminal.
 */

import { addon, addonFailure } from '../../sys/addon.ts';
import { afterColour, ESCAPE, endOfEscape, isColour } from './escapes.ts';

const NEWLINE = 0x0a;
const BACKSPACE = 0x08;
/** NUL, the bell and the tab. */
const HARMLESS = (1 << 0x00) | (1 << 0x07) | (1 << 0x09);
/** In UTF-8, this and a byte below 0xa0 are one of the second set of controls. */
const C1_LEAD = 0xc2;
const RESET = Buffer.from('\x1b[m');
const FLUSH_BYTES = 128 * 1024;
const QUICK_BYTES = 512;
const MAX_CARRIED_BYTES = 512;
const scratch = Buffer.allocUnsafeSlow(FLUSH_BYTES + 4096);

/** Gets output in pieces, each of which is overwritten after the call. */
type Write = (bytes: Buffer) => void;

export class SharedLines {
  /** The attributes that are in force. */
  #open = 0;
  /** The codes that have set them, to begin the next line with. */
  readonly #carried: number[] = [];

  /** `block` has whole lines. */
  write(prefix: Buffer, block: Buffer, write: Write): void {
    // For a short one it is not worth loading the addon.
    const quick = block.length > QUICK_BYTES && !addonFailure() ? addon() : undefined;
    let [from, to] = [0, 0];
    while (from < block.length) {
      if (quick && this.#open === 0) [from, to] = quick.prefixLines(prefix, block, scratch, from, to);
      if (to > FLUSH_BYTES) {
        write(scratch.subarray(0, to));
        to = 0;
      }
      if (from < block.length) [from, to] = this.#filterLine(prefix, block, from, to, write);
    }
    write(scratch.subarray(0, to));
  }

  /** The same, as one new buffer. */
  convert(prefix: Buffer, block: Buffer): Buffer {
    const pieces: Buffer[] = [];
    this.write(prefix, block, (bytes) => pieces.push(Buffer.from(bytes)));
    return Buffer.concat(pieces);
  }

  /** Takes the line at `start`, and writes it at `at`. Returns where both end. */
  #filterLine(prefix: Buffer, block: Buffer, start: number, at: number, write: Write): [from: number, to: number] {
    let to = at;
    for (const byte of prefix) scratch[to++] = byte;
    for (const byte of this.#carried) scratch[to++] = byte;
    // A backspace takes back no more than the text since here.
    let textStart = to;
    let from = start;
    for (let byte = block[from++] as number; byte !== NEWLINE; byte = block[from++] as number) {
      if (to > FLUSH_BYTES) {
        write(scratch.subarray(0, to));
        to = textStart = 0;
      }
      if (byte === ESCAPE) {
        const code = from - 1;
        from = endOfEscape(block, code);
        if (isColour(block, code, from)) to = textStart = this.#colour(block, code, from, to);
      } else if (byte === BACKSPACE) {
        if (to > textStart && (scratch[to - 1] as number) < 0x80) to--;
      } else if (byte === C1_LEAD) {
        // Alone, it could join a later byte once what lies between has been dropped.
        const next = block[from] as number;
        if (next >= 0xa0 && next < 0xc0) to += block.copy(scratch, to, from - 1, from + 1);
        if (next >= 0x80 && next < 0xc0) from++;
      } else if (byte >= 0x20 || HARMLESS & (1 << byte)) scratch[to++] = byte;
    }
    if (this.#open !== 0) to += RESET.copy(scratch, to);
    scratch[to++] = NEWLINE;
    return [from, to];
  }

  /** Copies the code to `at`, and returns where it ends there. */
  #colour(block: Buffer, start: number, end: number, at: number): number {
    this.#open = afterColour(this.#open, block, start, end);
    if (this.#open === 0 || this.#carried.length + end - start > MAX_CARRIED_BYTES) this.#carried.length = 0;
    let to = at;
    for (let from = start; from < end; from++) {
      scratch[to++] = block[from] as number;
      if (this.#open !== 0) this.#carried.push(block[from] as number);
    }
    return to;
  }
}

/** For a message, which may quote a member. */
export function withoutControls(text: string): string {
  return new SharedLines()
    .convert(Buffer.alloc(0), Buffer.from(`${text}\n`))
    .toString()
    .slice(0, -1);
}
