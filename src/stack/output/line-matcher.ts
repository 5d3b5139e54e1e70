/** Looks for a pattern in a member's output as it comes. Colours are ignored, and each frame of a progress bar is a line. */

import { isAscii } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import type { Pattern } from '../plan/types.ts';
import { BoundedRegExp } from './bounded-regexp.ts';

const MAX_CARRIED = 8192;
/** V8 gives a string of more than 128 KiB fresh pages of its own, and those cost more than the search. */
const SLICE_BYTES = 60 * 1024;

function withoutColours(text: string): string {
  return text.includes('\x1b') ? stripVTControlCharacters(text) : text;
}

function linesOf(text: string): string[] {
  return text.split(/\r\n?|\n/);
}

export class LineMatcher {
  readonly #find: (text: string) => string | undefined;
  readonly #decoder = new StringDecoder();
  #unfinished = '';
  #wasAscii = true;

  /** `notice` hears of lines that the pattern is too slow for. */
  constructor(pattern: Pattern, notice: (message: string) => void) {
    // Cutting text into lines costs more than relaying it, so that is done only where there may be a match.
    if (typeof pattern === 'string') {
      this.#find = (text) =>
        text.includes(pattern) ? linesOf(text).find((line) => line.includes(pattern)) : undefined;
    } else {
      const bounded = new BoundedRegExp(pattern, notice);
      this.#find = (text) => (bounded.mayMatchIn(text) ? bounded.find(linesOf(text)) : undefined);
    }
  }

  get hasUnfinished(): boolean {
    return this.#unfinished !== '';
  }

  /** Returns the first line that this chunk finishes and that matches. */
  push(chunk: Buffer): string | undefined {
    let found: string | undefined;
    for (let at = 0; at < chunk.length && found === undefined; at += SLICE_BYTES)
      found = this.#pushSlice(chunk.subarray(at, at + SLICE_BYTES));
    return found;
  }

  #pushSlice(bytes: Buffer): string | undefined {
    // After a slice of ASCII the decoder holds nothing, and is much slower than a plain copy.
    const wasAscii = this.#wasAscii;
    this.#wasAscii = isAscii(bytes);
    const text =
      this.#unfinished + (wasAscii && this.#wasAscii ? bytes.toString('latin1') : this.#decoder.write(bytes));
    const lastNewline = text.lastIndexOf('\n');
    const end = text.includes('\r', lastNewline + 1) ? text.lastIndexOf('\r') : lastNewline;
    this.#unfinished = text.slice(end + 1).slice(-MAX_CARRIED);
    return end < 0 ? undefined : this.#find(withoutColours(text.slice(0, text[end - 1] === '\r' ? end - 1 : end)));
  }

  /** Returns the unfinished line, such as a prompt, if it matches. */
  matchUnfinished(): string | undefined {
    return this.#find(withoutColours(this.#unfinished));
  }
}
