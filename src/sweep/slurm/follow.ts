/**
 * Follows job arrays to their end. The disk is watched, and Slurm is asked seldom. A success needs its record and
 * nothing else. A failure needs Slurm's word that the task is over, because it may have been requeued.
 */

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { stampOf } from '../../stack/member/probes/poll.ts';
import { RECORD_FILE, type RunRecord } from '../../stack/record/format.ts';
import { performance } from '../../sys/clock.ts';
import { hasSucceeded, outcomeOf, recordOf } from '../outcome.ts';
import type { RunningRun } from '../runner.ts';
import type { Batch, Task } from './batch.ts';
import type { QueueEntry } from './commands.ts';
import { describeWait, isActive, Queue } from './queue.ts';
import { type TaskEnd, taskEnd } from './task-end.ts';

const LOOK_MS = 250;
const SOON_MS = 1000;
const FIRST_ASK_MS = 5000;
const SELDOM_MS = 30_000;
/** While all tasks are pending, no record can show a change, so Slurm is asked more often for a while. */
const PENDING_MS = 8000;
const PENDING_FOR_MS = 10 * 60_000;
/** NFS may hide a new file from other machines for a minute. */
const NFS_LAG_MS = 90_000;

export interface FollowListener {
  running(count: number): void;
  finished(end: TaskEnd): void;
  /** Slurm has not taken this batch after all. */
  notSubmitted(batch: Batch): void;
  notice(message: string): void;
}

interface Watched {
  batch: Batch;
  index: number;
  task: Task;
  stamp?: string | undefined;
  /** This task's own. */
  record?: RunRecord | undefined;
  completedAt?: number;
}

export class Follower {
  readonly #folder: string;
  readonly #listener: FollowListener;
  readonly #queue = new Queue();
  readonly #open = new Set<Watched>();
  readonly #toldReasons = new Set<string>();
  #askEveryMs = FIRST_ASK_MS;
  #askAt = Infinity;
  #changedAt = performance.now();
  #running = 0;
  #isUnreachable = false;

  constructor(folder: string, listener: FollowListener) {
    this.#folder = folder;
    this.#listener = listener;
  }

  /** Those that still have tasks to follow, oldest first. One whose submission got no answer has no `jobId` yet. */
  get batches(): Batch[] {
    return [...new Set([...this.#open].map(({ batch }) => batch))];
  }

  /** A look costs the file server one request for each task. */
  get pauseMs(): number {
    return Math.max(LOOK_MS, this.#open.size);
  }

  /** As far as their records show. */
  running(): RunningRun[] {
    return [...this.#open].flatMap(({ batch, index, task: { name }, record }) => {
      if (!record || record.state === 'ended') return [];
      const ageMs = Math.max(0, Date.now() - Date.parse(record.startedAt));
      return {
        name,
        ageMs,
        metrics: record.metrics ?? {},
        place: `job ${batch.jobId ?? '?'}_${index} on ${record.host}`,
      };
    });
  }

  add(batch: Batch, indices: Iterable<number> = batch.tasks.keys()): void {
    for (const index of indices) this.#open.add({ batch, index, task: batch.tasks[index] as Task });
    this.#changedAt = performance.now();
    this.#askAt = Math.min(this.#askAt, performance.now() + FIRST_ASK_MS);
  }

  /** Something has happened that only Slurm can confirm. */
  askSoon(): void {
    this.#askEveryMs = SOON_MS;
    this.#askAt = Math.min(this.#askAt, performance.now() + SOON_MS);
  }

  /** Looks at the disk, and asks Slurm if that is due. */
  async advance(signal: AbortSignal): Promise<void> {
    this.#look();
    if (this.#open.size > 0 && performance.now() >= this.#askAt) await this.#ask(signal);
  }

  #look(): void {
    let hasChanged = false;
    for (const watched of this.#open) hasChanged = this.#read(watched) || hasChanged;
    if (!hasChanged) return;
    this.#changedAt = performance.now();
    this.#countRunning();
    if (this.#running === 0 && [...this.#open].every(({ record }) => record)) this.askSoon();
  }

  #countRunning(): void {
    this.#running = this.running().length;
    this.#listener.running(this.#running);
  }

  /** True if its record has changed. */
  #read(watched: Watched): boolean {
    const { name, previous } = watched.task;
    const stamp = stampOf(join(this.#folder, name, RECORD_FILE));
    if (stamp === watched.stamp) return false;
    const record = recordOf(this.#folder, name);
    watched.stamp = stamp;
    watched.record = record?.startedAt === previous && !hasSucceeded(record) ? undefined : record;
    if (hasSucceeded(watched.record))
      this.#finish(watched, { outcome: outcomeOf(watched.task, record), cancelled: false });
    else if (watched.record?.cause === 'signal' || watched.record?.cause === 'timeout' || watched.record?.warned)
      this.askSoon();
    return true;
  }

  async #ask(signal: AbortSignal): Promise<void> {
    const { batches } = this;
    const answers = await this.#queue.ask(batches, signal).catch((error: Error) => {
      // A controller that restarts has not lost the jobs.
      if (!this.#isUnreachable && !signal.aborted)
        this.#listener.notice(`${error.message}\n  The sweep goes on, and will ask again.`);
      return undefined;
    });
    this.#isUnreachable = !answers;
    const isAllPending = this.#running === 0 && performance.now() - this.#changedAt < PENDING_FOR_MS;
    this.#askEveryMs = Math.min(2 * this.#askEveryMs, isAllPending ? PENDING_MS : SELDOM_MS);
    this.#askAt = performance.now() + this.#askEveryMs;
    for (const [batch, entries] of answers ?? []) this.#settle(batch, entries);
    this.#tellReasons([...(answers?.values() ?? [])].flat());
    this.#countRunning();
  }

  #settle(batch: Batch, entries: readonly QueueEntry[]): void {
    const own = [...this.#open].filter((watched) => watched.batch === batch);
    batch.jobId ??= entries[0]?.jobId;
    const byIndex = new Map(entries.map((entry) => [entry.index, entry]));
    const over = own.filter(({ index }) => !isActive(byIndex.get(index)));
    // A task may have written its record and ended since the last look.
    for (const watched of over) this.#readAfresh(watched);
    if (batch.jobId === undefined && own.every(({ record }) => !record)) {
      for (const watched of own) this.#open.delete(watched);
      return this.#listener.notSubmitted(batch);
    }
    for (const watched of over) if (this.#open.has(watched)) this.#conclude(watched, byIndex.get(watched.index)?.state);
  }

  /** Listing a folder makes an NFS client ask its server. */
  #readAfresh(watched: Watched): void {
    try {
      readdirSync(join(this.#folder, watched.task.name));
    } catch {
      // A task that has never started has none.
    }
    this.#read(watched);
  }

  #conclude(watched: Watched, state: string | undefined): void {
    const { batch, index, task, record } = watched;
    if (state === 'COMPLETED' && record?.state !== 'ended') watched.completedAt ??= performance.now();
    if (record?.state !== 'ended' && performance.now() - (watched.completedAt ?? -Infinity) < NFS_LAG_MS) return;
    this.#finish(watched, taskEnd(this.#folder, task, `${batch.jobId}_${index}`, record, state));
  }

  #tellReasons(entries: readonly QueueEntry[]): void {
    const counts = new Map<string, number>();
    for (const { state, reason } of entries) if (state === 'PENDING') counts.set(reason, (counts.get(reason) ?? 0) + 1);
    for (const [reason, count] of counts) {
      const why = this.#toldReasons.has(reason) ? '' : describeWait(reason);
      if (why) this.#listener.notice(`${count} of the runs ${count === 1 ? 'is' : 'are'} pending in Slurm: ${why}`);
      this.#toldReasons.add(reason);
    }
  }

  #finish(watched: Watched, end: TaskEnd): void {
    this.#open.delete(watched);
    this.#listener.finished(end);
  }
}
