/** A sweep at this moment, as the request `status` tells it. */

import type { Status } from '../stack/control/status.ts';
import type { StoredNumber } from '../values/number.ts';
import type { Criterion } from './best.ts';
import type { Point } from './grid.ts';
import type { RunStatus } from './outcome.ts';
import type { SweepProgress } from './progress.ts';

export interface SweepRunStatus {
  folder: string;
  values: Point['values'];
  status: RunStatus | 'running' | 'waiting';
  durationMs: number | null;
  metrics: Record<string, StoredNumber>;
  /** For one that is running: what it holds of the pools, or its job and node on Slurm. */
  place: string | null;
}

/** If one run is under way on this machine, `members` and `metrics` are its. */
export interface SweepStatus extends Status {
  sweep: SweepProgress & { isSlurm: boolean; jobs: number | null; isDetached: boolean };
  runs: SweepRunStatus[];
  /** So far, by `--best`, or else by a metric whose name says which way is better. */
  best: (Criterion & { folder: string }) | null;
}

export function isSweep(status: Status): status is SweepStatus {
  return 'sweep' in status;
}
