/** Looks for a pattern in a member's output as it comes. Colours are ignored, and each frame of a progress bar is a line. */

import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import type { Pattern } from '../plan/types.ts';
import { BoundedRegExp } from './bounded-regexp.ts';

const MAX_CARRIED = 8192;

function withoutColours(line: string): string {
  return line.includes('\x1b') ? stripVTControlCharacters(line) : line;
}

export class LineMatcher {
  readonly #find: (lines: readonly string[]) => string | undefined;
  readonly #decoder = new StringDecoder();
  #unfinished = '';

  /** `notice` hears of lines that the pattern is too slow for. */
  constructor(pattern: Pattern, notice: (message: string) => void) {
    if (typeof pattern === 'string') {
      this.#find = (lines) => lines.find((line) => line.includes(pattern));
    } else {
      const bounded = new BoundedRegExp(pattern, notice);
      this.#find = (lines) => bounded.find(lines);
    }
  }

  get hasUnfinished(): boolean {
    return this.#unfinished !== '';
  }

  /** Returns the first line that this chunk finishes and that matches. */
  push(chunk: Buffer): string | undefined {
    const text = this.#unfinished + this.#decoder.write(chunk);
    const lines = text.includes('\r') ? text.split(/\r\n?|\n/) : text.split('\n');
    this.#unfinished = lines.pop()?.slice(-MAX_CARRIED) ?? '';
    return this.#find(text.includes('\x1b') ? lines.map(withoutColours) : lines);
  }

  /** Returns the unfinished line, such as a prompt, if it matches. */
  matchUnfinished(): string | undefined {
    return this.#find([withoutColours(this.#unfinished)]);
  }
}
