/** Submits a sweep's runs as job arrays, as fast as the queue has room for them. */

import { performance } from '../../sys/clock.ts';
import type { Point } from '../grid.ts';
import type { RunnerOptions } from '../runner.ts';
import { type Batch, removeBatch, SLURM_FOLDER, saveBatch, scriptOf, writeBatch } from './batch.ts';
import { SlurmError, sbatch } from './commands.ts';
import type { Follower } from './follow.ts';

const FIRST_PAUSE_MS = 1000;
const MAX_PAUSE_MS = 30_000;
/** Slurm gives this for a limit on the number of jobs, and for limits that no waiting helps against. */
const POLICY = /accounting\/QOS policy/;

export interface SlurmSettings {
  /** The user's arguments. */
  sbatch: readonly string[];
  /** What runs one task on a node, given the path of its batch. */
  taskCommand: readonly string[];
}

export class Feeder {
  /** What has not been submitted yet. */
  waiting: Point[] = [];
  /** How many tasks one array may have. */
  arrayLimit = Infinity;
  readonly #options: RunnerOptions;
  readonly #settings: SlurmSettings;
  readonly #follower: Follower;
  /** The size to try next. Slurm does not say how much room there is. */
  #size = Infinity;
  #pauseMs = FIRST_PAUSE_MS;
  #tryAt = 0;
  #told: string | undefined;

  constructor(options: RunnerOptions, settings: SlurmSettings, follower: Follower) {
    this.#options = options;
    this.#settings = settings;
    this.#follower = follower;
  }

  /** A task has ended, so there may be room soon. */
  expectRoom(): void {
    this.#pauseMs = FIRST_PAUSE_MS;
    this.#tryAt = Math.min(this.#tryAt, performance.now() + FIRST_PAUSE_MS);
  }

  /** Submits what fits, if that is due. Throws Slurm's refusal once there is nothing in the queue to wait for. */
  async advance(isCancelled: () => boolean, signal: AbortSignal): Promise<void> {
    const isClear = (): boolean => this.#follower.batches.every(({ jobId }) => jobId !== undefined);
    while (
      this.waiting.length > 0 &&
      performance.now() >= this.#tryAt &&
      isClear() &&
      !isCancelled() &&
      !signal.aborted
    ) {
      const size = Math.min(this.#size, this.arrayLimit, this.waiting.length);
      const { folder, definition } = this.#options;
      const batch = writeBatch(folder, definition, this.waiting.slice(0, size), this.#settings.taskCommand);
      try {
        batch.jobId = await sbatch(this.#argumentsFor(batch), signal);
      } catch (error) {
        if (!(error instanceof SlurmError)) throw error;
        this.#failed(batch, error, signal.aborted);
        continue;
      }
      this.#follow(batch);
      saveBatch(folder, batch);
      this.#options.emit({ type: 'notice', message: `submitted Slurm job ${batch.jobId}, with ${size} of the runs` });
      this.#size = Math.max(this.#size, 2 * size);
      this.#pauseMs = FIRST_PAUSE_MS;
    }
  }

  #argumentsFor(batch: Batch): string[] {
    const { folder, jobs } = this.#options;
    const before = this.#follower.batches.at(-1);
    return [
      '--job-name=brood',
      `--output=${folder.replaceAll('%', '%%')}/${SLURM_FOLDER}/%A_%a.out`,
      // A requeued task would otherwise empty its output.
      '--open-mode=append',
      ...this.#settings.sbatch,
      `--chdir=${folder}`,
      `--array=0-${batch.tasks.length - 1}${jobs ? `%${jobs}` : ''}`,
      // A throttle is for one array, so they take turns.
      ...(jobs && before ? [`--dependency=afterany:${before.jobId}`] : []),
      scriptOf(folder, batch),
    ];
  }

  #follow(batch: Batch): void {
    this.waiting.splice(0, batch.tasks.length);
    this.#follower.add(batch);
  }

  #failed(batch: Batch, error: SlurmError, isLeaving: boolean): void {
    const size = batch.tasks.length;
    if (error.kind === 'passing') {
      // Slurm may have taken it all the same. The queue will tell, and the batch stays on disk for the next sweep.
      this.#follow(batch);
      this.#follower.askSoon();
      if (!isLeaving) this.#wait(error.message, `${error.message}\n  The sweep goes on, and will try again.`);
      return;
    }
    removeBatch(this.#options.folder, batch);
    if ((error.kind === 'full' || POLICY.test(error.message)) && size > 1) {
      this.#size = Math.ceil(size / 2);
    } else if (error.kind === 'full') {
      this.#wait(
        'full',
        `Slurm's queue is full. ${this.waiting.length} runs will be submitted as room appears, so keep the sweep running.`,
      );
    } else if (this.#follower.batches.length > 0) {
      this.#wait(error.message, `${error.message}\n  What is in the queue goes on, and the rest will be tried again.`);
    } else {
      throw error;
    }
  }

  /** `topic` keeps one trouble from being told again and again. */
  #wait(topic: string, message: string): void {
    if (topic !== this.#told) this.#options.emit({ type: 'notice', message });
    this.#told = topic;
    this.#tryAt = performance.now() + this.#pauseMs;
    this.#pauseMs = Math.min(2 * this.#pauseMs, MAX_PAUSE_MS);
  }
}
