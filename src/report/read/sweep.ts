/** The runs of a sweep's folder. */

import { join } from 'node:path';
import { storedRuns } from '../../sweep/folder.ts';
import { noResult, type Outcome, outcomeOf, type Part } from '../../sweep/outcome.ts';
import { objectsIn } from './lines.ts';
import { openStateOf, type RunState } from './state.ts';

export interface SweepRun extends Omit<Outcome, 'status'> {
  status: RunState;
  /** Undefined if it never began. */
  part: Part | undefined;
}

type ResultsRow = Pick<Outcome, 'values' | 'reason' | 'code'> & Partial<Pick<Outcome, 'status'>> & { folder: string };

const OPEN_REASONS = {
  running: '',
  killed: 'its launcher was killed',
  unknown: 'it runs on another machine, or was killed there',
};

/** For a record that has not ended. `told` is its row in the results, which may be that of an earlier start. */
function whyOpen({ folder, record }: Part, told: SweepRun | undefined): Pick<SweepRun, 'status' | 'reason'> {
  const state = openStateOf(folder, record);
  const isSlurmsWord = told?.reason.endsWith(' in Slurm') || told?.reason.endsWith(`${record.slurm ?? ''}.out`);
  const { status, reason } =
    told && isSlurmsWord && state !== 'running' ? told : { status: state, reason: OPEN_REASONS[state] };
  return { status, reason };
}

export function readRuns(folder: string): SweepRun[] {
  const runs = new Map<string, SweepRun>();
  // Only the results know of a run that never began, or that Slurm has ended.
  for (const row of objectsIn<ResultsRow>(join(folder, 'results.jsonl'))) {
    const { folder: name, values, status, reason, code } = row;
    if (typeof name !== 'string' || !values) continue;
    const outcome = noResult({ name, values }, status === 'failed' ? status : 'unfinished', reason, code || null);
    const hasLostItsRecord = status ? status === 'succeeded' : code === 0;
    runs.set(name, { ...outcome, reason: hasLostItsRecord ? 'its record is gone' : reason, part: undefined });
  }
  for (const [point, record] of storedRuns(folder)) {
    const part = { folder: join(folder, point.name), record };
    const open = record.state === 'ended' ? undefined : whyOpen(part, runs.get(point.name));
    runs.set(point.name, { ...outcomeOf(point, record), ...open, part });
  }
  const collator = new Intl.Collator('en', { numeric: true });
  return [...runs.values()].sort((a, b) => collator.compare(a.name, b.name));
}
