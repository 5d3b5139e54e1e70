/** A member's output as text, for patterns to look at. */

import { isAscii } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';

/** Of an unfinished line, only this much of its end is kept. */
export const MAX_CARRIED = 8192;
/** A program may write one line in several pieces, and `reward 1` must not be taken for the whole of `reward 10`. */
export const SETTLE_MS = 250;
/** V8 gives a string of more than 128 KiB fresh pages of its own, and those cost more than the search. */
const SLICE_BYTES = 60 * 1024;

export function withoutColours(text: string): string {
  return text.includes('\x1b') ? stripVTControlCharacters(text) : text;
}

export class SliceDecoder {
  readonly #decoder = new StringDecoder();
  #wasAscii = true;

  *slices(chunk: Buffer): Generator<string, void> {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      const bytes = chunk.subarray(at, at + SLICE_BYTES);
      // After a slice of ASCII the decoder holds nothing, and is much slower than a plain copy.
      const wasAscii = this.#wasAscii;
      this.#wasAscii = isAscii(bytes);
      yield wasAscii && this.#wasAscii ? bytes.toString('latin1') : this.#decoder.write(bytes);
    }
  }
}
