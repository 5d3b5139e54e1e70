/** Runs points on this machine. One launcher serves them all, so a run costs no start of Node. */

import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Code, signalled } from '../stack/ending.ts';
import { openRun } from '../stack/open.ts';
import type { Run } from '../stack/run/run.ts';
import { causeOf } from '../sys/errno.ts';
import { anyoneHas } from '../sys/linux/proc.ts';
import type { Point } from './grid.ts';
import { noResult, type Outcome, outcomeOf, recordOf } from './outcome.ts';
import type { Runner, RunnerOptions } from './runner.ts';

/** Leftovers that were released may stay for ever. */
const LAST_ATTEMPT_MS = 60_000;

export class LocalRunner implements Runner {
  readonly runs = new Set<Run>();
  readonly #options: RunnerOptions;
  #signal: NodeJS.Signals | undefined;

  constructor(options: RunnerOptions) {
    this.#options = options;
  }

  async run(points: readonly Point[]): Promise<void> {
    const { jobs = availableParallelism(), retries, emit } = this.#options;
    const queue = points.values();
    const work = async (): Promise<void> => {
      for (const point of queue) {
        for (let attempt = 0, willRetry = true; willRetry && !this.#signal; attempt++) {
          const outcome = await this.#runOnce(point);
          willRetry = outcome.code !== 0 && attempt < retries && !this.#signal;
          emit({ type: 'finished', outcome, willRetry });
        }
      }
    };
    await Promise.all(Array.from({ length: Math.min(jobs, points.length) }, work));
  }

  interrupt(signal: NodeJS.Signals): void {
    this.#signal = signal;
    for (const run of this.runs) run.endNow(signalled(signal));
  }

  kill(): void {
    for (const run of this.runs) run.kill();
  }

  /** The keepers of a sweep that was killed may still be giving its members their grace, and those may be saving. */
  async #waitForLastAttempt({ name }: Point): Promise<void> {
    const { folder, emit } = this.#options;
    const lingers = (): boolean => anyoneHas('BROOD_RUN_DIR', join(folder, name));
    if ((recordOf(folder, name)?.state ?? 'ended') === 'ended' || !lingers()) return;
    emit({ type: 'notice', message: `${name}: waiting for the processes of its last attempt to end` });
    for (const end = performance.now() + LAST_ATTEMPT_MS; !this.#signal && performance.now() < end && lingers(); )
      await sleep(100);
  }

  async #runOnce(point: Point): Promise<Outcome> {
    const { definition, folder, emit } = this.#options;
    await this.#waitForLastAttempt(point);
    let run: Run;
    try {
      run = await openRun(definition, { out: join(folder, point.name), values: point.values });
    } catch (error) {
      return noResult(point, causeOf(error), Code.internal);
    }
    // Members' output is in their logs, but a full disk or a lost keeper must be seen.
    run.observe({
      event: (event) =>
        event.type === 'notice' &&
        !event.message.startsWith('control:') &&
        emit({ type: 'notice', message: `${point.name}: ${event.message}` }),
    });
    emit({ type: 'running', count: this.runs.add(run).size });
    if (this.#signal) run.endNow(signalled(this.#signal));
    run.start();
    await run.ended;
    this.runs.delete(run);
    emit({ type: 'running', count: this.runs.size });
    const record = recordOf(folder, point.name);
    return record?.state === 'ended'
      ? outcomeOf(point, record)
      : noResult(point, 'its record could not be written', Code.internal);
  }
}
