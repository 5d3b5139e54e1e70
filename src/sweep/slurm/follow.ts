/**
 * Follows job arrays to their end. The disk is watched, and Slurm is asked seldom. A success needs its record and
 * nothing else. A failure needs Slurm's word that the task is over, because it may have been requeued.
 */

import { join } from 'node:path';
import { stampOf } from '../../stack/member/probes/poll.ts';
import { RECORD_FILE, type RunRecord } from '../../stack/record/format.ts';
import { pause } from '../../values/duration.ts';
import { hasSucceeded, noResult, type Outcome, outcomeOf, recordOf } from '../outcome.ts';
import { type Batch, SLURM_FOLDER, type Task } from './batch.ts';
import { isActive, type QueueEntry, squeue } from './commands.ts';

const LOOK_MS = 250;
const SOON_MS = 1000;
const FIRST_ASK_MS = 5000;
const SELDOM_MS = 30_000;
/** NFS may hide a new file from other machines for a minute. */
const NFS_LAG_MS = 90_000;

export interface JobArray {
  batch: Batch;
  jobId: string;
}

export interface FollowListener {
  running(count: number): void;
  /** `cancelled`: somebody did not want it, so it should not be tried again. */
  finished(outcome: Outcome, cancelled: boolean): void;
  notice(message: string): void;
}

interface Watched {
  task: Task;
  /** JOB_INDEX, as Slurm writes it. */
  id: string;
  stamp?: string | undefined;
  /** This task's own. */
  record?: RunRecord | undefined;
  completedAt?: number;
}

export class Follower {
  readonly #folder: string;
  readonly #listener: FollowListener;
  readonly #open: Set<Watched>;
  #askEveryMs = FIRST_ASK_MS;
  #askAt = performance.now() + FIRST_ASK_MS;
  #isUnreachable = false;

  constructor(folder: string, arrays: readonly JobArray[], listener: FollowListener) {
    this.#folder = folder;
    this.#listener = listener;
    this.#open = new Set(
      arrays.flatMap(({ batch, jobId }) => batch.tasks.map((task, index) => ({ task, id: `${jobId}_${index}` }))),
    );
  }

  /** Resolves when every task is over, or on `stopFollowing`. */
  async follow(stopFollowing: AbortSignal): Promise<void> {
    while (!stopFollowing.aborted) {
      this.#look();
      if (this.#open.size > 0 && performance.now() >= this.#askAt) await this.#ask();
      if (this.#open.size === 0) return;
      // A look costs the file server one request for each task.
      await pause(Math.max(LOOK_MS, this.#open.size), stopFollowing);
    }
  }

  /** Something has happened that only Slurm can confirm. */
  askSoon(): void {
    this.#askEveryMs = SOON_MS;
    this.#askAt = Math.min(this.#askAt, performance.now() + SOON_MS);
  }

  #look(): void {
    let hasChanged = false;
    for (const watched of this.#open) {
      const { name, previous } = watched.task;
      const stamp = stampOf(join(this.#folder, name, RECORD_FILE));
      if (stamp === watched.stamp) continue;
      const record = recordOf(this.#folder, name);
      watched.stamp = stamp;
      watched.record = record?.startedAt === previous && !hasSucceeded(record) ? undefined : record;
      hasChanged = true;
      if (hasSucceeded(watched.record)) this.#finish(watched, outcomeOf(watched.task, record), false);
      else if (watched.record?.cause === 'signal') this.askSoon();
    }
    if (!hasChanged) return;
    const states = [...this.#open].map(({ record }) => record?.state);
    this.#listener.running(states.filter((state) => state && state !== 'ended').length);
    if (states.every((state) => state === 'ended')) this.askSoon();
  }

  async #ask(): Promise<void> {
    let queue: QueueEntry[] | undefined;
    try {
      queue = await squeue();
    } catch (error) {
      // A controller that restarts has not lost the jobs.
      if (!this.#isUnreachable)
        this.#listener.notice(`${(error as Error).message}\n  The sweep goes on, and will ask again.`);
    }
    this.#isUnreachable = !queue;
    this.#askEveryMs = Math.min(2 * this.#askEveryMs, SELDOM_MS);
    this.#askAt = performance.now() + this.#askEveryMs;
    if (!queue) return;

    // A task may have written its record and ended since the last look.
    this.#look();
    const states = new Map(queue.map(({ jobId, index, state }) => [`${jobId}_${index}`, state]));
    for (const watched of this.#open)
      if (!isActive(states.get(watched.id))) this.#conclude(watched, states.get(watched.id));
  }

  /** A pending task that is cancelled vanishes from the queue, and has no `state`. */
  #conclude(watched: Watched, state: string | undefined): void {
    const { task, record, id } = watched;
    if (state === 'COMPLETED' && record?.state !== 'ended') {
      watched.completedAt ??= performance.now();
      if (performance.now() - watched.completedAt < NFS_LAG_MS) return;
    }
    const cancelled =
      state === undefined ? record?.state !== 'ended' || record.cause === 'signal' : state === 'CANCELLED';
    const bySlurm = state === undefined ? 'cancelled, or gone from the queue' : `${state} in Slurm`;
    if (record?.state === 'ended') {
      const outcome = outcomeOf(task, record);
      return this.#finish(
        watched,
        record.cause === 'signal' ? { ...outcome, reason: `${bySlurm}: ${outcome.reason}` } : outcome,
        cancelled,
      );
    }
    const details = cancelled ? '' : `, with no ${record ? 'end in its ' : ''}record; see ${SLURM_FOLDER}/${id}.out`;
    const wasCutOff = cancelled || state === 'TIMEOUT' || state === 'PREEMPTED';
    this.#finish(watched, noResult(task, wasCutOff ? 'unfinished' : 'failed', bySlurm + details), cancelled);
  }

  #finish(watched: Watched, outcome: Outcome, cancelled: boolean): void {
    this.#open.delete(watched);
    this.#listener.finished(outcome, cancelled);
  }
}
