/** Looks for a pattern in a member's output as it comes. Colours are ignored, and each frame of a progress bar is a line. */

import type { Pattern } from '../plan/types.ts';
import { BoundedRegExp } from './bounded-regexp.ts';
import { MAX_CARRIED, SliceDecoder, withoutColours } from './text.ts';

function linesOf(text: string): string[] {
  return text.split(/\r\n?|\n/);
}

export class LineMatcher {
  readonly #find: (text: string) => string | undefined;
  readonly #decoder = new SliceDecoder();
  #unfinished = '';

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
    for (const slice of this.#decoder.slices(chunk)) {
      const found = this.#pushText(this.#unfinished + slice);
      if (found !== undefined) return found;
    }
    return undefined;
  }

  #pushText(text: string): string | undefined {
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
