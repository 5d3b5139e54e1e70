/** The last lines of each member and of all, in bounded memory and at a bounded cost, however many come. */

import { ALL, type Line } from './subject.ts';

const MAX_LINES = 5000;
const MAX_LINE_BYTES = 2000;
const NEWLINE = 0x0a;

/** Each is decoded by itself, because a part of a larger string would keep all of that alive. */
function lastLines(source: string, block: Buffer): Line[] {
  const lines: Line[] = [];
  for (let end = block.length - 1; end >= 0 && lines.length < MAX_LINES; ) {
    const start = end === 0 ? 0 : block.lastIndexOf(NEWLINE, end - 1) + 1;
    lines.push({ source, text: block.toString('utf8', start, Math.min(end, start + MAX_LINE_BYTES)) });
    end = start - 1;
  }
  return lines.reverse();
}

export class RecentLines {
  readonly #lists = new Map<string, Line[]>();

  /** `block` has whole lines. */
  add(source: string, block: Buffer): void {
    const lines = lastLines(source, block);
    for (const key of [source, ALL]) {
      const list = this.#lists.get(key) ?? [];
      list.push(...lines);
      this.#lists.set(key, list.length > 1.2 * MAX_LINES ? list.slice(-MAX_LINES) : list);
    }
  }

  of(key: string): readonly Line[] {
    return this.#lists.get(key) ?? [];
  }
}
