/**
 * One member's lines, made fit to stand among those of others: with a prefix, with colours that end with the line,
 * and with nothing else that steers a terminal. All output passes through here, so plain text allocates nothing.
 */

import { afterColour, ESCAPE, endOfEscape, isColour } from './escapes.ts';

const NEWLINE = 0x0a;
const BACKSPACE = 0x08;
/** NUL, the bell and the tab. */
const HARMLESS = (1 << 0x00) | (1 << 0x07) | (1 << 0x09);
/** In UTF-8, this and a byte below 0xa0 are one of the second set of controls. */
const C1_LEAD = 0xc2;
const RESET = Buffer.from('\x1b[m');
const FLUSH_BYTES = 128 * 1024;
const RUN_BYTES = 4096;
const MAX_CARRIED_BYTES = 512;
const scratch = Buffer.allocUnsafeSlow(FLUSH_BYTES + 2 * RUN_BYTES);
const scratchWords = new DataView(scratch.buffer);

function copy(source: Uint8Array, start: number, end: number, at: number): number {
  let to = at;
  for (let from = start; from < end; from++) scratch[to++] = source[from] as number;
  return to;
}

/** Copies up to the first control, or up to the first byte with one of the bits in `stopBits`. Returns where that is. */
function copyText(block: Buffer, words: DataView, start: number, end: number, shift: number, stopBits: number): number {
  let from = start;
  // Four bytes at a time: only a byte below 0x20 borrows when that is taken from it.
  for (; from + 4 <= end; from += 4) {
    const word = words.getInt32(from, true);
    if ((((word - 0x20202020) & ~word) | (word & stopBits)) & 0x80808080) break;
    scratchWords.setInt32(from + shift, word, true);
  }
  for (; from < end; from++) {
    const byte = block[from] as number;
    if (byte < 0x20 || byte === C1_LEAD) break;
    scratch[from + shift] = byte;
  }
  return from;
}

export class SharedLines {
  #open = 0;
  /** The codes since none was in force, to begin the next line with. */
  readonly #carried = new Uint8Array(MAX_CARRIED_BYTES);
  #carriedBytes = 0;

  /** `block` has whole lines. `write` gets the result in pieces, each of which is overwritten after the call. */
  write(prefix: Buffer, block: Buffer, write: (bytes: Buffer) => void): void {
    const words = new DataView(block.buffer, block.byteOffset, block.length);
    const stopBits = block.includes(C1_LEAD) ? -1 : 0;
    let to = 0;
    // A backspace takes back no more than the text since here.
    let textStart = 0;
    for (let from = 0, isNewLine = true; from < block.length; ) {
      if (to > FLUSH_BYTES) {
        write(scratch.subarray(0, to));
        to = textStart = 0;
      }
      if (isNewLine) to = textStart = copy(this.#carried, 0, this.#carriedBytes, copy(prefix, 0, prefix.length, to));
      const stop = copyText(block, words, from, Math.min(block.length - 1, from + RUN_BYTES), to - from, stopBits);
      to += stop - from;
      const byte = block[stop] as number;
      from = stop + 1;
      isNewLine = byte === NEWLINE;
      if (isNewLine) {
        if (this.#open !== 0) to = copy(RESET, 0, RESET.length, to);
        scratch[to++] = NEWLINE;
      } else if (byte === ESCAPE) {
        from = endOfEscape(block, stop);
        if (isColour(block, stop, from)) to = textStart = this.#colour(block, stop, from, to);
      } else if (byte === BACKSPACE) {
        if (to > textStart && (scratch[to - 1] as number) < 0x80) to--;
      } else if (byte === C1_LEAD) {
        // Alone, it could join a later byte once what lies between has been dropped.
        const next = block[from] as number;
        if (next >= 0xa0 && next < 0xc0) to = copy(block, stop, stop + 2, to);
        if (next >= 0x80 && next < 0xc0) from++;
      } else if (byte >= 0x20 || HARMLESS & (1 << byte)) scratch[to++] = byte;
    }
    write(scratch.subarray(0, to));
  }

  /** The same, as one new buffer. */
  convert(prefix: Buffer, block: Buffer): Buffer {
    const pieces: Buffer[] = [];
    this.write(prefix, block, (bytes) => pieces.push(Buffer.from(bytes)));
    return Buffer.concat(pieces);
  }

  #colour(block: Buffer, start: number, end: number, to: number): number {
    this.#open = afterColour(this.#open, block, start, end);
    if (this.#open === 0 || this.#carriedBytes + end - start > MAX_CARRIED_BYTES) this.#carriedBytes = 0;
    if (this.#open !== 0)
      for (let at = start; at < end; at++) this.#carried[this.#carriedBytes++] = block[at] as number;
    return copy(block, start, end, to);
  }
}

/** For a message, which may quote a member. */
export function withoutControls(text: string): string {
  return new SharedLines()
    .convert(Buffer.alloc(0), Buffer.from(`${text}\n`))
    .toString()
    .slice(0, -1);
}
