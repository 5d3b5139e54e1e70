/** What the queue says of a sweep's batches. An empty answer proves nothing, so a batch that is missing is asked for by its id. */

import { performance } from '../../sys/clock.ts';
import type { Batch } from './batch.ts';
import { type QueueEntry, tasksOfJob, tasksOfUser } from './commands.ts';

const FINAL_STATES =
  /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|REVOKED|TIMEOUT)/;
/** Where Slurm does not say that it has forgotten a batch, it must be missing for this long: with an id, and without one. */
const MISSING_MS = 120_000;
const MISSING_WITHOUT_ID_MS = 10_000;

export function isActive(entry: QueueEntry | undefined): entry is QueueEntry {
  return entry !== undefined && !FINAL_STATES.test(entry.state);
}

export class Queue {
  readonly #missingSince = new Map<Batch, number>();

  /** For each batch its tasks, of which Slurm may have forgotten some or all. A batch that it cannot tell of is left out. */
  async ask(batches: readonly Batch[], signal?: AbortSignal): Promise<Map<Batch, QueueEntry[]>> {
    const answers = new Map<Batch, QueueEntry[]>();
    try {
      const all = batches.length > 0 ? await tasksOfUser(signal) : [];
      for (const batch of batches) {
        const tasks = await this.#tasksOf(batch, all, signal);
        if (tasks) answers.set(batch, tasks);
      }
    } catch (error) {
      this.#missingSince.clear();
      throw error;
    }
    return answers;
  }

  async #tasksOf(batch: Batch, all: readonly QueueEntry[], signal?: AbortSignal): Promise<QueueEntry[] | undefined> {
    const isOurs = ({ command }: QueueEntry): boolean => command.includes(batch.name);
    const listed = all.some(isOurs) || batch.jobId === undefined ? all : await tasksOfJob(batch.jobId, signal);
    if (listed === 'forgotten') return [];
    // An answer that has other jobs in it is a real one.
    if (listed.length > 0) {
      this.#missingSince.delete(batch);
      return listed.filter(isOurs);
    }
    const since = this.#missingSince.get(batch) ?? performance.now();
    this.#missingSince.set(batch, since);
    return performance.now() - since >= (batch.jobId === undefined ? MISSING_WITHOUT_ID_MS : MISSING_MS)
      ? []
      : undefined;
  }
}

/** What to tell of tasks that wait. Empty for the reasons that follow from the sweep's own `--jobs`, and for none. */
export function describeWait(reason: string): string {
  if (/^(None|Dependency|JobArrayTaskLimit)?$/.test(reason)) return '';
  if (reason === 'PartitionTimeLimit') return `${reason}. They will never start: ask for less with --sbatch=--time=...`;
  return /^(Partition(Node|Config)|BadConstraints|Invalid|DependencyNever|\w+PerJob)/.test(reason)
    ? `${reason}. They cannot start as they are: cancel them, and check your --sbatch arguments`
    : reason;
}
