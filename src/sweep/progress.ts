/** How far a sweep has come, and how long the rest will take. */

import type { Outcome } from './outcome.ts';
import type { SweepEvent } from './runner.ts';

export interface SweepProgress {
  total: number;
  /** Those that will not be run again, whatever their status. */
  done: number;
  failed: number;
  running: number;
  /** An estimate, once a run has ended. */
  leftMs: number | null;
}

class Mean {
  #sum = 0;
  #count = 0;

  add(value: number): void {
    this.#sum += value;
    this.#count++;
  }

  get value(): number | undefined {
    return this.#count > 0 ? this.#sum / this.#count : undefined;
  }
}

export class ProgressCounter {
  #total = 0;
  #done = 0;
  #failed = 0;
  #running = 0;
  #mostAtOnce = 1;
  readonly #successMs = new Mean();
  /** A crash is often quick, so these count only until a run has succeeded. */
  readonly #otherMs = new Mean();

  /** A run that has ended, now or in an earlier sweep. */
  learnFrom({ status, durationMs }: Outcome): void {
    if (durationMs !== null) (status === 'succeeded' ? this.#successMs : this.#otherMs).add(durationMs);
  }

  event(event: SweepEvent): void {
    if (event.type === 'begun') {
      this.#total = event.total;
      this.#done = event.done;
    } else if (event.type === 'running') {
      this.#running = event.count;
      this.#mostAtOnce = Math.max(this.#mostAtOnce, event.count);
    } else if (event.type === 'finished') {
      this.learnFrom(event.outcome);
      if (!event.repeat) this.#done++;
      if (!event.repeat && event.outcome.status === 'failed') this.#failed++;
    }
  }

  /** `agesMs` are those of the runs that are under way. */
  now(agesMs: readonly number[]): SweepProgress {
    return {
      total: this.#total,
      done: this.#done,
      failed: this.#failed,
      running: this.#running,
      leftMs: this.#leftMs(agesMs),
    };
  }

  /** Each run takes the mean time, and the waiting ones start in turn as places become free. */
  #leftMs(agesMs: readonly number[]): number | null {
    const meanMs = this.#successMs.value ?? this.#otherMs.value;
    if (meanMs === undefined) return null;
    const places = Math.max(this.#mostAtOnce, agesMs.length);
    const freeInMs = Array.from({ length: places }, (_, at) => Math.max(0, meanMs - (agesMs[at] ?? meanMs))).sort(
      (a, b) => a - b,
    );
    const waiting = Math.max(0, this.#total - this.#done - agesMs.length);
    return Math.round((freeInMs.at((waiting % places) - 1) ?? 0) + Math.ceil(waiting / places) * meanMs);
  }
}
