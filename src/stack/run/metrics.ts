/** A run's metrics: their last values, and whether one has reached the goal. */

import { formatNumber } from '../../values/number.ts';
import { didYouMean } from '../../values/suggest.ts';
import { MAX_METRICS } from '../config/names.ts';
import type { Metric } from '../events.ts';
import type { Plan } from '../plan/types.ts';
import { Trend } from './trend.ts';

export class Metrics {
  readonly #plan: () => Plan;
  readonly #notice: (message: string) => void;
  readonly #last = new Map<string, number>();
  readonly #trends = new Map<string, Trend>();
  /** For each name, the member that reported it first, or null once it has been said that there are two. */
  readonly #reporters = new Map<string, string | null>();
  #isFull = false;

  constructor(plan: () => Plan, notice: (message: string) => void) {
    this.#plan = plan;
    this.#notice = notice;
  }

  get last(): Record<string, number> {
    return Object.fromEntries(this.#last);
  }

  get trends(): Record<string, number[]> {
    return Object.fromEntries(Array.from(this.#trends, ([name, { points }]) => [name, points]));
  }

  /** False if there is no room for its name. */
  add({ name, value, member }: Metric): boolean {
    if (this.#last.size < MAX_METRICS && !this.#last.has(name)) this.#trends.set(name, new Trend());
    const trend = this.#trends.get(name);
    trend?.add(value);
    if (trend && member !== null) this.#noticeIfShared(name, member);
    if (trend) return !!this.#last.set(name, value);
    if (!this.#isFull)
      this.#notice(`a run is limited to ${MAX_METRICS} metrics, so ${name} and all further names are left out.`);
    this.#isFull = true;
    return false;
  }

  /** The reason for the stop, if this value calls for one. An infinite value is a divergence, not a goal. */
  goalReachedBy({ name, value }: Metric): string | undefined {
    const { goal } = this.#plan();
    const isReached = goal?.name === name && Number.isFinite(value) && value >= goal.atLeast && value <= goal.atMost;
    return isReached ? `${name} has reached ${formatNumber(value)}` : undefined;
  }

  /** For the end of a run that has otherwise gone well. */
  noticeUnseen(): void {
    const { members, goal } = this.#plan();
    const patterns = new Set(members.flatMap(({ metrics }) => metrics.map(({ name }) => name)));
    const unseen = [...patterns].filter((name) => !this.#last.has(name));
    if (unseen.length > 0 && !this.#isFull)
      this.#notice(`no line of output gave a value for ${unseen.join(', ')}. Check the pattern under "metrics".`);
    if (goal && !patterns.has(goal.name) && !this.#last.has(goal.name))
      this.#notice(
        `until.metric names ${goal.name}, which was never reported.${didYouMean(goal.name, this.#last.keys())}`,
      );
  }

  #noticeIfShared(name: string, member: string): void {
    if (!this.#reporters.has(name)) this.#reporters.set(name, member);
    const first = this.#reporters.get(name);
    if (first === null || first === member) return;
    this.#reporters.set(name, null);
    this.#notice(
      `${first} and ${member} both report ${name}, so its last value is that of whichever came last. To keep them apart, use two names.`,
    );
  }
}
