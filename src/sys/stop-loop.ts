/** Stops processes that no keeper watches: politely, then by force, looking at them now and then. */

import { after, type Cancel, performance } from './clock.ts';
import type { NamedProcess, StopPolicy } from './types.ts';

const MAX_NAMED = 32;
const MAX_PAUSE_MS = 100;

export interface Stoppable {
  isGone(): boolean;
  /** Sends the stop signal to those whose turn has come. False if there is no polite way. */
  ask(policy: StopPolicy): boolean;
  /** One round of force. */
  kill(): { hit: NamedProcess[]; refused: NamedProcess[] };
}

export interface StopResult {
  /** Who outlasted the grace. */
  killed: NamedProcess[];
  /** Who may not be signalled. */
  survivors: NamedProcess[];
}

/** Most trees are gone at once; one that takes its time is looked at less and less often. */
export function pollPauseMs(since: number, maxMs: number): number {
  return Math.min(5 + (performance.now() - since) / 4, maxMs);
}

export class StopLoop {
  readonly #target: Stoppable;
  readonly #done: (result: StopResult) => void;
  #policy: StopPolicy | undefined;
  #deadline = Infinity;
  #since = 0;
  #cancelTimer: Cancel | undefined;
  #killed: NamedProcess[] | undefined;
  #isDone = false;

  constructor(target: Stoppable, done: (result: StopResult) => void) {
    this.#target = target;
    this.#done = done;
  }

  get hasBegun(): boolean {
    return this.#policy !== undefined;
  }

  /** A second call can only shorten the grace, or send the signal that `'leftovers'` has held back. */
  stop(policy: StopPolicy): void {
    this.#since = performance.now();
    this.#deadline = Math.min(this.#deadline, this.#since + policy.graceMs);
    if (!this.#policy || this.#policy.to === 'leftovers') this.#policy = policy;
    this.advance();
  }

  /** Does what is due. Call it when something has changed, so that this need not wait for its timer. */
  advance(): void {
    this.#cancelTimer?.();
    if (!this.#policy || this.#isDone) return;
    if (this.#target.isGone()) return this.#finish([]);
    const isLate = performance.now() >= this.#deadline;
    if (isLate || !this.#target.ask(this.#policy)) {
      const { hit, refused } = this.#target.kill();
      // Where nobody could be asked, nobody has outlasted the grace.
      this.#killed ??= isLate ? hit.slice(0, MAX_NAMED) : [];
      if (hit.length === 0 && refused.length > 0) return this.#finish(refused);
    }
    this.#cancelTimer = after(pollPauseMs(this.#since, MAX_PAUSE_MS), () => this.advance());
  }

  #finish(survivors: NamedProcess[]): void {
    this.#isDone = true;
    this.#done({ killed: this.#killed ?? [], survivors });
  }
}
