/** How a task that has left the queue has fared, from its record, Slurm's last word on it, and its output. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RunRecord } from '../../stack/record/format.ts';
import type { Point } from '../grid.ts';
import { noResult, type Outcome, outcomeOf } from '../outcome.ts';
import { SLURM_FOLDER } from './batch.ts';

export interface TaskEnd {
  outcome: Outcome;
  /** Somebody did not want it, so it should not be tried again. */
  cancelled: boolean;
}

const CAUSES: Readonly<Record<string, string>> = {
  'TIME LIMIT': 'TIMEOUT',
  PREEMPTION: 'PREEMPTED',
  'NODE FAILURE': 'NODE_FAIL',
};

/** Slurm forgets a job after MinJobAge, but has written into its output why it ended it. */
function recoverState(output: string, record: RunRecord | undefined): string {
  let text: string;
  try {
    text = readFileSync(output, 'latin1');
  } catch {
    // A task that is cancelled while it is pending vanishes, and has neither output nor record.
    return !record || record.cause === 'signal' ? 'CANCELLED' : 'FAILED';
  }
  const last = [...text.matchAll(/\*\*\* JOB \d+ ON \S+ CANCELLED AT \S+ (?:DUE TO ([A-Z ]*[A-Z]))?/g)].at(-1);
  return last ? (CAUSES[last[1] ?? ''] ?? 'CANCELLED') : 'FAILED';
}

/** `id` is JOB_INDEX. `listed` is its state, if the queue still has it. */
export function taskEnd(
  folder: string,
  task: Point,
  id: string,
  record: RunRecord | undefined,
  listed: string | undefined,
): TaskEnd {
  const output = `${SLURM_FOLDER}/${id}.out`;
  const state = listed ?? recoverState(join(folder, output), record);
  const cancelled = state.startsWith('CANCELLED');
  if (record?.state === 'ended') {
    const outcome = outcomeOf(task, record);
    return {
      outcome: record.cause === 'signal' ? { ...outcome, reason: `${state} in Slurm: ${outcome.reason}` } : outcome,
      cancelled,
    };
  }
  const details = cancelled ? '' : `, with no ${record ? 'end in its ' : ''}record; see ${output}`;
  const wasCutOff = cancelled || state === 'TIMEOUT' || state === 'PREEMPTED';
  const outcome = noResult(task, wasCutOff ? 'unfinished' : 'failed', `${state} in Slurm${details}`);
  return { outcome: { ...outcome, metrics: record?.metrics ?? {} }, cancelled };
}
