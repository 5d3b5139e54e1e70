/** run.json. Users keep these: a later release must still read every one. */

import type { StackConfig } from '../config/types.ts';
import type { Cause, RunResult } from '../events.ts';

export const RECORD_FILE = 'run.json';
export const RECORD_FORMAT = 1;

export interface RunRecord {
  format: typeof RECORD_FORMAT;
  /** A record that is not `ended` belongs to a run that still lasts, or whose launcher was killed. */
  state: 'running' | 'stopping' | 'ended';
  cause: Cause | null;
  code: number | null;
  reason: string | null;
  startedAt: string;
  endedAt: string | null;
  durationMs: number | null;
  host: string;
  /** The launcher's. */
  pid: number;
  file: string | null;
  /** As written, with no variable expanded, so that nothing of the caller's environment is kept. */
  config: StackConfig;
  ports: Record<string, number>;
  /** A sweep's values for this run. */
  values: Record<string, string>;
  members: RunResult['members'];
}
