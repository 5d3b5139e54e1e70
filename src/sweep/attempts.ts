import type { Outcome } from './outcome.ts';

/** `'continue'`: it was cut off, and goes on from its checkpoint. `'retry'`: it has failed, and gets another try. */
export type Repeat = 'continue' | 'retry';

/** Counts `--continue` and `--retries` for each run. */
export class Attempts {
  readonly #limits: Readonly<Record<Repeat, number>>;
  readonly #left = new Map<string, Record<Repeat, number>>();

  constructor(limits: Readonly<Record<Repeat, number>>) {
    this.#limits = limits;
  }

  /** Uses up one more attempt for this run, if it needs one and has one. */
  claim({ name, status, code, isStoppedByHand }: Outcome): Repeat | undefined {
    const left = this.#left.get(name) ?? { ...this.#limits };
    let repeat: Repeat;
    if (status === 'unfinished' && !isStoppedByHand && left.continue > 0) repeat = 'continue';
    else if (code !== 0 && left.retry > 0) repeat = 'retry';
    else return undefined;
    left[repeat]--;
    this.#left.set(name, left);
    return repeat;
  }
}
