/** Runs points on this machine. One launcher serves them all, so a run costs no start of Node. */

import { join } from 'node:path';
import { Code, signalled } from '../stack/ending.ts';
import { openRun, previewPlan, tryIsolation } from '../stack/open.ts';
import { treeText } from '../stack/output/tree-text.ts';
import type { Run } from '../stack/run/run.ts';
import { watchSlurmLimit } from '../stack/run/slurm-limit.ts';
import { pause, performance } from '../sys/clock.ts';
import { causeOf } from '../sys/errno.ts';
import { anyoneHas } from '../sys/linux/proc.ts';
import type { Point } from './grid.ts';
import { noResult, type Outcome, outcomeOf, recordOf } from './outcome.ts';
import type { Slot } from './pool.ts';
import type { Runner, RunnerOptions, RunningRun } from './runner.ts';

/** Leftovers that were released may stay for ever. */
const LAST_ATTEMPT_MS = 60_000;

export class LocalRunner implements Runner {
  readonly #running = new Map<Run, { name: string; began: number; pool: Slot | undefined }>();
  readonly #options: RunnerOptions;
  readonly #slots: readonly Slot[];
  /** Once the sweep is ending, how to end each run. */
  #endRun: ((run: Run) => void) | undefined;

  constructor(options: RunnerOptions, slots: readonly Slot[]) {
    this.#options = options;
    this.#slots = slots;
  }

  get runs(): Run[] {
    return [...this.#running.keys()];
  }

  running(): RunningRun[] {
    return Array.from(this.#running, ([run, { name, began, pool }]) => ({
      name,
      ageMs: performance.now() - began,
      metrics: run.metrics.last,
      place: pool
        ? Object.entries(pool)
            .map((entry) => entry.join('='))
            .join(' ')
        : null,
    }));
  }

  async check(first: Point): Promise<void> {
    const { definition, folder } = this.#options;
    await tryIsolation(await previewPlan(definition, { values: first.values, pool: this.#slots[0], out: folder }));
  }

  async run(points: readonly Point[]): Promise<void> {
    const { definition, jobs = 1, attempts, emit } = this.#options;
    const notice = (message: string): void => emit({ type: 'notice', message });
    const plan = await previewPlan(definition, { values: points[0]?.values, pool: this.#slots[0] });
    const queue = points.values();
    const work = async (_: unknown, place: number): Promise<void> => {
      for (const point of queue) {
        while (!this.#endRun) {
          const outcome = await this.#runOnce(point, this.#slots[place]);
          const repeat = this.#endRun ? undefined : attempts.claim(outcome);
          emit({ type: 'finished', outcome, repeat });
          if (!repeat) break;
        }
      }
    };
    const finished = Promise.all(Array.from({ length: Math.min(jobs, points.length) }, work));
    emit({ type: 'under-way' });
    watchSlurmLimit(plan, notice, (leftMs) => this.#endAll((run) => run.conclusion.endForSlurmLimit(leftMs)), finished);
    await finished;
  }

  stop(reason: string): void {
    if (!this.#endRun) this.#endAll((run) => run.requestStop(0, reason, 'person'));
  }

  interrupt(signal: NodeJS.Signals): void {
    this.#endAll((run) => run.conclusion.endNow(signalled(signal)));
  }

  kill(): void {
    for (const run of this.runs) run.conclusion.kill();
  }

  #endAll(endRun: (run: Run) => void): void {
    this.#endRun = endRun;
    for (const run of this.runs) endRun(run);
  }

  /** The keepers of a sweep that was killed may still be giving its members their grace, and those may be saving. */
  async #waitForLastAttempt({ name }: Point): Promise<void> {
    const { folder, emit } = this.#options;
    const lingers = (): boolean => anyoneHas('BROOD_RUN_DIR', join(folder, name));
    if ((recordOf(folder, name)?.state ?? 'ended') === 'ended' || !lingers()) return;
    emit({ type: 'notice', message: `${name}: waiting for the processes of its last attempt to end` });
    for (const end = performance.now() + LAST_ATTEMPT_MS; !this.#endRun && performance.now() < end && lingers(); )
      await pause(100);
  }

  async #runOnce(point: Point, pool: Slot | undefined): Promise<Outcome> {
    const { definition, folder, emit } = this.#options;
    await this.#waitForLastAttempt(point);
    let run: Run;
    try {
      run = await openRun(definition, { out: join(folder, point.name), values: point.values, pool });
    } catch (error) {
      return noResult(point, 'failed', causeOf(error), Code.internal);
    }
    // Members' output is in their logs, but a full disk, a lost keeper or a hang must be seen.
    const notice = (message: string): void => emit({ type: 'notice', message: `${point.name}: ${message}` });
    run.observe({
      event: (event) => {
        if (event.type === 'notice' && !event.message.startsWith('control:')) notice(event.message);
        if (event.type === 'unhealthy') notice(`${event.member} is unhealthy: ${event.answer}${treeText(event.tree)}`);
      },
    });
    this.#running.set(run, { name: point.name, began: performance.now(), pool });
    emit({ type: 'running', count: this.#running.size });
    this.#endRun?.(run);
    run.start();
    await run.ended;
    this.#running.delete(run);
    emit({ type: 'running', count: this.#running.size });
    const record = recordOf(folder, point.name);
    return record?.state === 'ended'
      ? outcomeOf(point, record)
      : noResult(point, 'failed', 'its record could not be written', Code.internal);
  }
}
