/** Runs points as Slurm job arrays. Slurm schedules; this submits, follows, and submits failures again. */

import { SpawnError } from '../../process/errors.ts';
import { ConfigError } from '../../stack/errors.ts';
import type { Point } from '../grid.ts';
import { hasSucceeded, outcomeOf, recordOf } from '../outcome.ts';
import type { Runner, RunnerOptions } from '../runner.ts';
import { readBatches, SLURM_FOLDER, scriptOf, writeBatch } from './batch.ts';
import { arrayLimit, isActive, sbatch, sbatchArguments, scancel, squeue } from './commands.ts';
import { Follower, type JobArray } from './follow.ts';

export interface SlurmSettings {
  /** The user's arguments. */
  sbatch: readonly string[];
  /** What runs one task on a node, given the path of its batch. */
  taskCommand: readonly string[];
}

/** This folder's arrays that still have work to do. */
async function queuedArrays(folder: string): Promise<JobArray[]> {
  const batches = readBatches(folder);
  const queue = batches.length > 0 ? await squeue() : [];
  return batches.flatMap((batch) => {
    const entry = queue.find(
      ({ command, state, index }) =>
        command.includes(batch.name) &&
        isActive(state) &&
        !hasSucceeded(recordOf(folder, batch.tasks[index]?.name ?? '')),
    );
    return entry ? [{ batch, jobId: entry.jobId }] : [];
  });
}

/** For a sweep on this machine. Where there is no Slurm, the folder has been copied away from the cluster. */
export async function refuseIfQueued(folder: string): Promise<void> {
  const [array] = await queuedArrays(folder).catch((error: Error) => {
    if (error.cause instanceof SpawnError) return [];
    throw error;
  });
  if (array) throw new ConfigError(`Slurm job ${array.jobId} is using ${folder}. Join it with --slurm, or cancel it.`);
}

export class SlurmRunner implements Runner {
  readonly #options: RunnerOptions;
  readonly #taskCommand: readonly string[];
  readonly #arguments: readonly string[];
  readonly #stopFollowing = new AbortController();
  #limit = Infinity;
  #arrays: JobArray[] = [];
  #follower: Follower | undefined;
  #signal: NodeJS.Signals | undefined;
  #cancelling: Promise<void> | undefined;

  constructor(options: RunnerOptions, settings: SlurmSettings) {
    this.#options = options;
    this.#taskCommand = settings.taskCommand;
    this.#arguments = sbatchArguments(settings.sbatch);
  }

  async check(): Promise<void> {
    if (/[\n\\]/.test(this.#options.folder))
      throw new ConfigError('Slurm cannot write to a folder with a backslash or a line break in its path.');
    this.#limit = await arrayLimit();
  }

  async run(points: readonly Point[]): Promise<void> {
    const { folder, emit } = this.#options;
    this.#arrays = await queuedArrays(folder);
    for (const { jobId } of this.#arrays) this.#notice(`joined Slurm job ${jobId}`);
    const queued = new Set(this.#arrays.flatMap(({ batch }) => batch.tasks.map(({ name }) => name)));
    let wanted = new Set(points.map(({ name }) => name));
    const fresh = points
      .filter(({ name }) => !queued.has(name))
      .map((point) => outcomeOf(point, recordOf(folder, point.name)));
    // The last task of an array may have succeeded while Slurm was being asked.
    for (const outcome of fresh)
      if (outcome.status === 'succeeded') emit({ type: 'finished', outcome, repeat: undefined });
    await this.#submit(fresh.filter(({ status }) => status !== 'succeeded'));

    for (;;) {
      const failed = await this.#follow(wanted);
      if (failed.length === 0 || this.#signal) break;
      wanted = new Set(failed.map(({ name }) => name));
      this.#arrays = [];
      await this.#submit(failed).catch((error: Error) => this.#notice(error.message));
    }
    await this.#cancelling;
    if (this.#signal && this.#signal !== 'SIGINT' && this.#arrays.length > 0) {
      this.#notice(`Slurm job ${this.#jobIds().join(', ')} goes on. The same command joins it again.`);
    }
  }

  /** Only Ctrl-C cancels. The other signals come when a terminal is lost or a login node goes down. */
  interrupt(signal: NodeJS.Signals): void {
    this.#signal = signal;
    if (signal !== 'SIGINT') this.#stopFollowing.abort();
    else if (this.#follower) this.#cancel();
    else this.#notice('waiting for Slurm to answer, to cancel what it has taken. Ctrl-C again leaves at once.');
  }

  kill(): void {
    this.#stopFollowing.abort();
  }

  #jobIds(): string[] {
    return this.#arrays.map(({ jobId }) => jobId);
  }

  #notice(message: string): void {
    this.#options.emit({ type: 'notice', message });
  }

  #cancel(): void {
    if (this.#arrays.length > 0) this.#notice(`cancelling Slurm job ${this.#jobIds().join(', ')}`);
    this.#cancelling = scancel(this.#jobIds()).then(
      () => this.#follower?.askSoon(),
      (error: Error) => {
        this.#notice(error.message);
        this.#stopFollowing.abort();
      },
    );
  }

  async #submit(points: readonly Point[]): Promise<void> {
    const { folder, definition, jobs } = this.#options;
    const joined = this.#arrays.length;
    for (let start = 0; start < points.length && this.#signal !== 'SIGINT'; start += this.#limit) {
      const batch = writeBatch(folder, definition, points.slice(start, start + this.#limit), this.#taskCommand);
      const before = this.#arrays.at(-1);
      try {
        const jobId = await sbatch(
          [
            '--job-name=brood',
            `--output=${folder.replaceAll('%', '%%')}/${SLURM_FOLDER}/%A_%a.out`,
            // A requeued task would otherwise empty its output.
            '--open-mode=append',
            ...this.#arguments,
            `--chdir=${folder}`,
            `--array=0-${batch.tasks.length - 1}${jobs ? `%${jobs}` : ''}`,
            // A throttle is for one array, so they take turns.
            ...(jobs && before ? [`--dependency=afterany:${before.jobId}`] : []),
            scriptOf(folder, batch),
          ],
          this.#stopFollowing.signal,
        );
        this.#arrays.push({ batch, jobId });
        this.#notice(`submitted Slurm job ${jobId}, with ${batch.tasks.length} of the runs`);
      } catch (error) {
        // The batch stays on disk: Slurm may have taken it all the same, and then the next sweep joins it.
        if (this.#stopFollowing.signal.aborted) return;
        await scancel(this.#arrays.splice(joined).map(({ jobId }) => jobId));
        throw error;
      }
    }
  }

  /** Resolves with the points to submit again. */
  async #follow(wanted: ReadonlySet<string>): Promise<Point[]> {
    const { folder, attempts, emit } = this.#options;
    const failed: Point[] = [];
    this.#follower = new Follower(folder, this.#arrays, {
      running: (count) => emit({ type: 'running', count }),
      notice: (message) => this.#notice(message),
      finished: (outcome, cancelled) => {
        if (!wanted.has(outcome.name)) return;
        const repeat = cancelled || this.#signal ? undefined : attempts.claim(outcome);
        if (repeat) failed.push(outcome);
        emit({ type: 'finished', outcome, repeat });
      },
    });
    if (this.#signal === 'SIGINT') this.#cancel();
    await this.#follower.follow(this.#stopFollowing.signal);
    this.#follower = undefined;
    return failed;
  }
}
