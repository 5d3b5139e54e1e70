/** Many runs of one stack, each with its own values, ports and folder. */

import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import type { Definition } from '../stack/config/definition.ts';
import type { Run } from '../stack/run/run.ts';
import { Attempts } from './attempts.ts';
import { claimFolder } from './folder.ts';
import type { Grid } from './grid.ts';
import { LocalRunner } from './local.ts';
import { hasSucceeded, type Outcome, outcomeOf, recordOf } from './outcome.ts';
import { saveResults } from './results.ts';
import type { Runner, RunnerOptions, SweepEvent } from './runner.ts';
import type { SlurmSettings } from './slurm/feed.ts';
import { refuseIfQueued, SlurmRunner } from './slurm/runner.ts';
import { validateSweep } from './validate.ts';

export interface SweepOptions {
  out: string;
  jobs: number | undefined;
  retries: number;
  continues: number;
  slurm: SlurmSettings | undefined;
  emit(event: SweepEvent): void;
}

export class Sweep {
  readonly runner: Runner;
  readonly #grid: Grid;
  readonly #options: RunnerOptions;
  readonly #outcomes = new Map<string, Outcome>();

  constructor(definition: Definition, grid: Grid, { out, jobs, retries, continues, slurm, emit }: SweepOptions) {
    const note = (event: SweepEvent): void => {
      if (event.type === 'finished') this.#outcomes.set(event.outcome.name, event.outcome);
      emit(event);
    };
    this.#grid = grid;
    const attempts = new Attempts({ retry: retries, continue: continues });
    this.#options = { definition, folder: resolve(out), jobs, attempts, emit: note };
    this.runner = slurm ? new SlurmRunner(this.#options, slurm) : new LocalRunner(this.#options);
  }

  /** The runs that are under way on this machine. */
  get runs(): Iterable<Run> {
    return this.runner instanceof LocalRunner ? this.runner.runs : [];
  }

  /** Runs what has not succeeded yet, and resolves with an outcome for each point of the grid. */
  async run(): Promise<Outcome[]> {
    const { definition, folder, jobs, emit } = this.#options;
    const { names, points } = this.#grid;
    const isLocal = this.runner instanceof LocalRunner;
    await validateSweep(definition, this.#grid, (jobs ?? (isLocal ? availableParallelism() : Infinity)) > 1);
    await this.runner.check?.();
    const release = claimFolder(folder, definition, this.#grid);
    try {
      if (isLocal) await refuseIfQueued(folder);
      const open = points.filter(({ name }) => !hasSucceeded(recordOf(folder, name)));
      emit({ type: 'begun', total: points.length, done: points.length - open.length });
      if (open.length > 0) await this.runner.run(open);
      const outcomes = points.map(
        (point) => this.#outcomes.get(point.name) ?? outcomeOf(point, recordOf(folder, point.name)),
      );
      for (const message of saveResults(folder, names, outcomes)) emit({ type: 'notice', message });
      return outcomes;
    } finally {
      release();
    }
  }
}
