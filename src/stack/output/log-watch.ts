import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { oneLine } from '../../values/text.ts';
import type { Pattern } from '../plan/types.ts';
import { LineMatcher } from './line-matcher.ts';
import { SETTLE_MS } from './text.ts';

const MAX_QUOTED = 200;

/** Calls back once, with the first line that matches. An unfinished line counts when nothing more has come for a while. */
export class LogWatch {
  readonly #matcher: LineMatcher;
  #found: ((line: string) => void) | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(pattern: Pattern, found: (line: string) => void, notice: (message: string) => void) {
    this.#matcher = new LineMatcher(pattern, notice);
    this.#found = found;
  }

  push(chunk: Buffer): void {
    if (!this.#found) return;
    this.#report(this.#matcher.push(chunk));
    if (this.#matcher.hasUnfinished)
      this.#timer = this.#timer?.refresh() ?? setTimeout(() => this.end(), SETTLE_MS).unref();
  }

  /** Takes the unfinished line as it is. */
  end(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#found && this.#matcher.hasUnfinished) this.#report(this.#matcher.matchUnfinished());
  }

  #report(line: string | undefined): void {
    if (line === undefined) return;
    const found = this.#found;
    this.#found = undefined;
    found?.(oneLine(line, MAX_QUOTED).trim());
  }
}
