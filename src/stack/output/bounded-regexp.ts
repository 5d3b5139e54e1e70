/** A user's pattern may backtrack for years on one line, and brood would hear no signal or request meanwhile. */

import { type Context, createContext, Script } from 'node:vm';

const LIMIT_MS = 200;
/** Work that is surely quick is done without the limit, which costs a thread each time. */
const QUICK_STEPS = 5e7;

let limited: { script: Script; context: Context } | undefined;

/** False if it was cut off. */
function runWithLimit(work: () => void): boolean {
  limited ??= { script: new Script('work()'), context: createContext({}) };
  limited.context.work = work;
  try {
    limited.script.runInContext(limited.context, { timeout: LIMIT_MS });
    return true;
  } catch {
    return false;
  }
}

/** Returns an upper bound for the steps that it takes from one place in a line of that length. */
function worstCaseOf({ source }: RegExp): (length: number) => number {
  if (/\)[*+{]|\\[1-9k]/.test(source)) return () => Infinity;
  const repeats = source.match(/[*+{]/g)?.length ?? 0;
  const choices = source.match(/[|?]/g)?.length ?? 0;
  return (length) => 2 ** choices * (length + 1) ** repeats;
}

function longestLineOf(text: string): number {
  let longest = 0;
  for (let start = 0, end = 0; end >= 0; start = end + 1) {
    end = text.indexOf('\n', start);
    longest = Math.max(longest, (end < 0 ? text.length : end) - start);
  }
  return longest;
}

export class BoundedRegExp {
  readonly #pattern: RegExp;
  readonly #worstCase: (length: number) => number;
  readonly #notice: (message: string) => void;
  /** Longer lines are not tried. Each time that one takes too long this is halved, so that cannot happen often. */
  #maxLength = Infinity;
  /** The same for many lines at once. It matches wherever the pattern matches one of them, and perhaps elsewhere. */
  readonly #multiline: RegExp | undefined;
  /** No part of it can match a newline. */
  readonly #staysInLine: boolean;

  constructor(pattern: RegExp, notice: (message: string) => void) {
    this.#pattern = pattern;
    this.#worstCase = worstCaseOf(pattern);
    this.#notice = notice;
    this.#staysInLine = !/\[\^|\\(?![dwSB])\w|[\0-\n]/.test(pattern.source);
    // What looks around could see the line next to it.
    if (!/\(\?<?[=!]/.test(pattern.source)) this.#multiline = new RegExp(pattern.source, `${pattern.flags}m`);
  }

  /** False only if no line of the text matches. */
  mayMatchIn(text: string): boolean {
    if (!this.#multiline) return true;
    const isQuick = (reach: number): boolean => text.length * this.#worstCase(reach) < QUICK_STEPS;
    return !(isQuick(text.length) || (this.#staysInLine && isQuick(longestLineOf(text)))) || this.#multiline.test(text);
  }

  /** The first line that matches. */
  find(lines: readonly string[]): string | undefined {
    return lines[this.#search(lines, (line) => this.#pattern.test(line))];
  }

  /** For each line, its match if it has one. */
  matchEach(lines: readonly string[]): (RegExpExecArray | null | undefined)[] {
    const matches = new Array<RegExpExecArray | null>(lines.length);
    this.#search(lines, (line, at) => {
      matches[at] = this.#pattern.exec(line);
      return false;
    });
    return matches;
  }

  /** Returns the index at which `isLast` held. It may be cut off at any point, and called again. */
  #search(lines: readonly string[], isLast: (line: string, at: number) => boolean): number {
    let at = 0;
    const search = (): void => {
      for (; at < lines.length; at++) {
        const line = lines[at] as string;
        if (line.length <= this.#maxLength && isLast(line, at)) return;
      }
    };
    let [total, longest] = [0, 0];
    for (const { length } of lines) {
      total += length + 1;
      longest = Math.max(longest, length);
    }
    if (total * this.#worstCase(longest) < QUICK_STEPS) search();
    else
      for (let before = process.cpuUsage(); !runWithLimit(search); before = process.cpuUsage()) {
        // The limit is on the clock, which also runs while brood is stopped or waits for a core.
        const { user, system } = process.cpuUsage(before);
        if ((user + system) / 1000 > LIMIT_MS / 4) this.#skipLinesLike(lines[at++] ?? '');
      }
    return at;
  }

  #skipLinesLike({ length }: string): void {
    this.#maxLength = Math.min(this.#maxLength, Math.floor(length / 2));
    this.#notice(
      `the pattern ${this.#pattern} is too slow on a line of ${length} characters, so lines longer than ${this.#maxLength} are no longer tried. Simplify it: a repeat inside a repeat is the usual cause.`,
    );
  }
}
