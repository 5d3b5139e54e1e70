/** Many runs of one stack, each with its own values, ports and folder. */

import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import type { Definition } from '../stack/config/definition.ts';
import { ConfigError } from '../stack/errors.ts';
import type { Run } from '../stack/run/run.ts';
import { Attempts } from './attempts.ts';
import { bestOf, type Criterion, guessCriterion, metricNames } from './best.ts';
import { listenForSweep } from './control.ts';
import { claimFolder, storedRuns } from './folder.ts';
import type { Grid, Point } from './grid.ts';
import { LocalRunner } from './local.ts';
import { type Outcome, outcomeOf, recordOf } from './outcome.ts';
import type { Slot } from './pool.ts';
import { ProgressCounter, type SweepProgress } from './progress.ts';
import { ResultsFiles } from './results-files.ts';
import type { Runner, RunnerOptions, SweepEvent } from './runner.ts';
import type { SlurmSettings } from './slurm/feed.ts';
import { refuseIfQueued, SlurmRunner } from './slurm/runner.ts';
import type { SweepRunStatus, SweepStatus } from './status.ts';
import { combinations, validateSweep } from './validate.ts';

export interface SweepOptions {
  out: string;
  jobs: number | undefined;
  slots: readonly Slot[];
  retries: number;
  continues: number;
  best: Criterion | undefined;
  slurm: SlurmSettings | undefined;
  isDetached: boolean;
  emit(event: SweepEvent): void;
}

export interface SweepResult {
  /** One for each point of the grid. */
  outcomes: Outcome[];
  /** Of the runs that other grids have left in the folder. */
  others: Outcome[];
}

function jobsOf({ jobs, slots, slurm }: SweepOptions): number | undefined {
  if (slots.length > 0) return Math.min(jobs ?? Infinity, slots.length);
  return jobs ?? (slurm ? undefined : availableParallelism());
}

export class Sweep {
  readonly runner: Runner;
  /** When its results are written, and its folder is free. */
  readonly ended: Promise<void>;
  readonly #grid: Grid;
  readonly #options: SweepOptions;
  readonly #shared: RunnerOptions;
  readonly #startedAt = new Date().toISOString();
  readonly #progress = new ProgressCounter();
  /** The latest, of the runs that had succeeded before or have ended in this sweep. */
  readonly #outcomes = new Map<string, Outcome>();
  readonly #toBeRepeated = new Set<string>();
  #results: ResultsFiles | undefined;
  #isStopping = false;
  #settleEnded!: () => void;

  constructor(definition: Definition, grid: Grid, options: SweepOptions) {
    const { out, slots, retries, continues, slurm } = options;
    if (slurm && slots.length > 0)
      throw new ConfigError(
        '--pool is for this machine. Slurm gives out the GPUs itself: ask for one with --sbatch=--gpus=1.',
      );
    this.#grid = grid;
    this.#options = options;
    const attempts = new Attempts({ retry: retries, continue: continues });
    this.#shared = {
      definition,
      folder: resolve(out),
      jobs: jobsOf(options),
      attempts,
      emit: (event) => this.#emit(event),
    };
    this.runner = slurm ? new SlurmRunner(this.#shared, slurm) : new LocalRunner(this.#shared, slots);
    this.ended = new Promise((resolve) => {
      this.#settleEnded = resolve;
    });
  }

  /** The runs that are under way on this machine. */
  get runs(): Run[] {
    return this.runner instanceof LocalRunner ? this.runner.runs : [];
  }

  /** Runs what has not succeeded yet. */
  async run(): Promise<SweepResult> {
    const { definition, folder, jobs = Infinity } = this.#shared;
    const { slots, best, slurm, jobs: wanted = jobs } = this.#options;
    const used = slots.slice(0, jobs);
    const { doubt, warnings } = await validateSweep(definition, this.#grid, used, jobs > 1);
    for (const warning of warnings) this.#notice(warning);
    if (doubt && !slurm) this.#notice(doubt);
    if (wanted > jobs)
      this.#notice(`--jobs is ${wanted}, but a pool has only ${jobs}. For runs to share a value, repeat it.`);
    await this.runner.check(this.#grid.points[0] as Point);
    const points = combinations(this.#grid, used).map(({ name, values, pool }) => ({
      name,
      values: { ...values, ...pool },
    }));
    const release = claimFolder(folder, definition, { ...this.#grid, points }, best);
    let close: (() => void) | undefined;
    try {
      if (!slurm) await refuseIfQueued(folder);
      close = await listenForSweep(this, definition.folder);
      return await this.#runInFolder();
    } finally {
      release();
      close?.();
      this.#settleEnded();
    }
  }

  /** Stops the runs that are under way, which are then unfinished, and starts no more. */
  stop(reason: string): void {
    if (!this.#isStopping) this.runner.stop(reason);
    this.#isStopping = true;
  }

  progress(): SweepProgress {
    return this.#progress.now(this.runner.running().map(({ ageMs }) => ageMs));
  }

  status(): SweepStatus {
    const { definition, folder: out, jobs = null } = this.#shared;
    const { slurm, isDetached } = this.#options;
    const running = new Map(this.runner.running().map((run) => [run.name, run]));
    const statusOf = ({ name, values }: Point): SweepRunStatus => {
      const [now, outcome] = [running.get(name), this.#toBeRepeated.has(name) ? undefined : this.#outcomes.get(name)];
      return {
        folder: name,
        values,
        status: now ? 'running' : (outcome?.status ?? 'waiting'),
        durationMs: now ? Math.round(now.ageMs) : (outcome?.durationMs ?? null),
        metrics: (now ?? outcome)?.metrics ?? {},
        place: now?.place ?? null,
      };
    };
    const runs = this.#grid.points.map(statusOf);
    const criterion = this.#options.best ?? guessCriterion(metricNames(runs));
    const [best] = criterion ? bestOf(runs, criterion) : [];
    const only = this.runs.length === 1 ? this.runs[0]?.status() : undefined;
    const { state = 'ready', members = [], metrics = {}, ports = {}, isolation = null } = only ?? {};
    return {
      pid: process.pid,
      folder: definition.folder,
      file: definition.file ?? null,
      out,
      state: this.#isStopping ? 'stopping' : state,
      startedAt: this.#startedAt,
      members,
      ports,
      isolation,
      metrics,
      sweep: { ...this.progress(), isSlurm: !!slurm, jobs, isDetached },
      runs,
      best: criterion && best ? { ...criterion, folder: best.folder } : null,
    };
  }

  async #runInFolder(): Promise<SweepResult> {
    const { folder } = this.#shared;
    const { names, points } = this.#grid;
    const stored = new Map(Array.from(storedRuns(folder), ([point, record]) => [point.name, outcomeOf(point, record)]));
    const results = new ResultsFiles(folder, names, [...stored.values()], (message) => this.#notice(message));
    this.#results = results;
    for (const { name } of points) {
      const outcome = stored.get(name);
      stored.delete(name);
      if (outcome?.status !== 'succeeded') continue;
      this.#outcomes.set(name, outcome);
      this.#progress.learnFrom(outcome);
    }
    const open = points.filter(({ name }) => !this.#outcomes.has(name));
    this.#emit({ type: 'begun', total: points.length, done: points.length - open.length });
    if (open.length > 0) await this.runner.run(open);
    const outcomes = points.map(
      (point) => this.#outcomes.get(point.name) ?? outcomeOf(point, recordOf(folder, point.name)),
    );
    // On Slurm, the tasks of another grid may have ended meanwhile.
    const others = [...stored.values()].map((point) => outcomeOf(point, recordOf(folder, point.name)));
    results.finish([...outcomes, ...others]);
    return { outcomes, others };
  }

  #notice(message: string): void {
    this.#emit({ type: 'notice', message });
  }

  #emit(event: SweepEvent): void {
    if (event.type === 'finished') {
      this.#outcomes.set(event.outcome.name, event.outcome);
      this.#toBeRepeated[event.repeat ? 'add' : 'delete'](event.outcome.name);
      this.#results?.add(event.outcome);
    }
    this.#progress.event(event);
    this.#options.emit(event);
  }
}
