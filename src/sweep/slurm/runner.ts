/** Runs points as Slurm job arrays. Slurm schedules; this submits, follows, and submits again what is to be repeated. */

import { SpawnError } from '../../process/errors.ts';
import { ConfigError } from '../../stack/errors.ts';
import { pause } from '../../sys/clock.ts';
import type { Point } from '../grid.ts';
import { hasSucceeded, noResult, outcomeOf, recordOf } from '../outcome.ts';
import type { Runner, RunnerOptions, RunningRun } from '../runner.ts';
import { sbatchArguments } from './arguments.ts';
import { type Batch, readBatches, removeBatch } from './batch.ts';
import { arrayLimit, type QueueEntry, SlurmError, scancel } from './commands.ts';
import { Feeder, type SlurmSettings } from './feed.ts';
import { Follower } from './follow.ts';
import { isActive, Queue } from './queue.ts';
import type { TaskEnd } from './task-end.ts';

const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 30_000;

/** For each batch of this folder that still has work in the queue, those tasks. It waits until Slurm can tell. */
async function queuedTasks(folder: string, queue: Queue, signal: AbortSignal): Promise<Map<Batch, QueueEntry[]>> {
  const isOpen = (task: Point | undefined): boolean => !!task && !hasSucceeded(recordOf(folder, task.name));
  const queued = new Map<Batch, QueueEntry[]>();
  let batches = readBatches(folder).filter(({ tasks }) => tasks.some(isOpen));
  for (
    let pauseMs = FIRST_RETRY_MS;
    batches.length > 0 && !signal.aborted;
    pauseMs = Math.min(pauseMs + FIRST_RETRY_MS, MAX_RETRY_MS)
  ) {
    const answers = await queue.ask(batches, signal);
    for (const [batch, entries] of answers) {
      const active = entries.filter((entry) => isActive(entry) && isOpen(batch.tasks[entry.index]));
      batch.jobId ??= active[0]?.jobId;
      if (active.length > 0) queued.set(batch, active);
    }
    batches = batches.filter((batch) => !answers.has(batch));
    if (batches.length > 0) await pause(pauseMs, signal);
  }
  return queued;
}

/** For a sweep on this machine. Where there is no Slurm, the folder has been copied away from the cluster. */
export async function refuseIfQueued(folder: string): Promise<void> {
  const queued = await queuedTasks(folder, new Queue(), new AbortController().signal).catch((error: Error) => {
    if (error.cause instanceof SpawnError) return new Map<Batch, QueueEntry[]>();
    throw new ConfigError(`cannot tell whether a Slurm job is using ${folder}: ${error.message}`);
  });
  const [batch] = queued.keys();
  if (batch) throw new ConfigError(`Slurm job ${batch.jobId} is using ${folder}. Join it with --slurm, or cancel it.`);
}

export class SlurmRunner implements Runner {
  readonly #options: RunnerOptions;
  readonly #follower: Follower;
  readonly #feeder: Feeder;
  /** Aborted when the sweep leaves, whatever is in the queue. */
  readonly #leaving = new AbortController();
  readonly #cancelled = new Set<string>();
  #wanted = new Set<string>();
  #hasFollowed = false;
  #signal: NodeJS.Signals | undefined;

  constructor(options: RunnerOptions, settings: SlurmSettings) {
    this.#options = options;
    this.#follower = new Follower(options.folder, {
      running: (count) => options.emit({ type: 'running', count }),
      notice: (message) => this.#notice(message),
      finished: (end) => this.#finished(end),
      notSubmitted: (batch) => {
        removeBatch(options.folder, batch);
        this.#feeder.waiting = [...batch.tasks, ...this.#feeder.waiting];
      },
    });
    this.#feeder = new Feeder(options, { ...settings, sbatch: sbatchArguments(settings.sbatch) }, this.#follower);
  }

  async check(): Promise<void> {
    if (/[\n\\]/.test(this.#options.folder))
      throw new ConfigError('Slurm cannot write to a folder with a backslash or a line break in its path.');
    this.#feeder.arrayLimit = (await this.#persist(() => arrayLimit(this.#leaving.signal))) ?? Infinity;
  }

  async run(points: readonly Point[]): Promise<void> {
    const { signal } = this.#leaving;
    const follower = this.#follower;
    await this.#join(points);
    for (let isFirst = true; !signal.aborted; isFirst = false) {
      if (this.#signal) await this.#cancel();
      else await this.#feed();
      if (isFirst) this.#options.emit({ type: 'under-way' });
      await follower.advance(signal);
      if (follower.batches.length === 0 && (this.#signal || this.#feeder.waiting.length === 0)) return;
      await pause(follower.pauseMs, signal);
    }
    const ids = this.#liveJobIds();
    const { length } = this.#feeder.waiting;
    if (ids.length > 0) this.#notice(`Slurm job ${ids.join(', ')} goes on. The same command joins it again.`);
    if (length > 0) this.#notice(`${length} runs have not been submitted. The same command submits them.`);
  }

  running(): RunningRun[] {
    return this.#follower.running();
  }

  stop(): void {
    this.interrupt('SIGINT');
  }

  /** Only Ctrl-C cancels. The other signals come when a terminal is lost or a login node goes down. */
  interrupt(signal: NodeJS.Signals): void {
    this.#signal = signal;
    if (signal !== 'SIGINT') this.#leaving.abort();
    else if (this.#follower.batches.length === 0)
      this.#notice('waiting for Slurm to answer, to cancel what it has taken. Ctrl-C again leaves at once.');
  }

  kill(): void {
    this.#leaving.abort();
  }

  #notice(message: string): void {
    this.#options.emit({ type: 'notice', message });
  }

  #liveJobIds(): string[] {
    return this.#follower.batches.flatMap(({ jobId }) => (jobId && !this.#cancelled.has(jobId) ? jobId : []));
  }

  /** Tries until a passing fault is over. Undefined if the sweep is interrupted before that. */
  async #persist<T>(attempt: () => Promise<T>, isWanted = (): boolean => !this.#signal): Promise<T | undefined> {
    for (let pauseMs = FIRST_RETRY_MS; !this.#leaving.signal.aborted; pauseMs = Math.min(2 * pauseMs, MAX_RETRY_MS)) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof SlurmError) || error.kind === 'refused') throw error;
        if (!isWanted() || this.#leaving.signal.aborted) break;
        if (pauseMs === FIRST_RETRY_MS) this.#notice(`${error.message}\n  The sweep waits, and will try again.`);
      }
      await pause(pauseMs, this.#leaving.signal);
    }
    return undefined;
  }

  /** Follows what an earlier sweep has left in the queue, and lines up the rest. */
  async #join(points: readonly Point[]): Promise<void> {
    const { folder, emit } = this.#options;
    const queue = new Queue();
    const queued = (await this.#persist(() => queuedTasks(folder, queue, this.#leaving.signal))) ?? [];
    const names = new Set<string | undefined>();
    for (const [batch, entries] of queued) {
      this.#notice(`joined Slurm job ${batch.jobId}`);
      this.#follower.add(
        batch,
        entries.map(({ index }) => index),
      );
      for (const { index } of entries) names.add(batch.tasks[index]?.name);
    }
    this.#wanted = new Set(points.map(({ name }) => name));
    for (const point of points.filter(({ name }) => !names.has(name))) {
      const outcome = outcomeOf(point, recordOf(folder, point.name));
      // The last task of an array may have succeeded while Slurm was being asked.
      if (outcome.status === 'succeeded') emit({ type: 'finished', outcome, repeat: undefined });
      else this.#feeder.waiting.push(point);
    }
  }

  async #feed(): Promise<void> {
    try {
      await this.#feeder.advance(() => this.#signal !== undefined, this.#leaving.signal);
    } catch (error) {
      // A refusal of the very first array is a mistake in the command line. After that, there are results to keep.
      if (!(error instanceof SlurmError) || !this.#hasFollowed) throw error;
      for (const point of this.#feeder.waiting.splice(0))
        this.#options.emit({
          type: 'finished',
          outcome: noResult(point, 'unfinished', error.message),
          repeat: undefined,
        });
    }
  }

  async #cancel(): Promise<void> {
    const ids = this.#liveJobIds();
    if (ids.length === 0) return;
    this.#notice(`cancelling Slurm job ${ids.join(', ')}`);
    try {
      const cancel = (): Promise<boolean> => scancel(ids, this.#leaving.signal).then(() => true);
      if (await this.#persist(cancel, () => true)) for (const id of ids) this.#cancelled.add(id);
      this.#follower.askSoon();
    } catch (error) {
      this.#notice((error as Error).message);
      this.#leaving.abort();
    }
  }

  #finished({ outcome, cancelled }: TaskEnd): void {
    this.#hasFollowed = true;
    this.#feeder.expectRoom();
    if (!this.#wanted.has(outcome.name)) return;
    const repeat = cancelled || this.#signal ? undefined : this.#options.attempts.claim(outcome);
    if (repeat) this.#feeder.waiting.push(outcome);
    this.#options.emit({ type: 'finished', outcome, repeat });
  }
}
