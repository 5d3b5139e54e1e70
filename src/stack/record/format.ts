/** run.json. Users keep these: a later release must still read every one. */

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../../sys/errno.ts';
import type { StoredNumber } from '../../values/number.ts';
import type { StackConfig } from '../config/types.ts';
import type { Cause, RunResult } from '../events.ts';
import { standInFor } from './atomic.ts';

export const RECORD_FILE = 'run.json';
export const RECORD_FORMAT = 1;

/** Below a run's folder. Members write files with such names into that folder itself. */
export const JOURNAL_FOLDER = 'brood';
export const JOURNALS = { events: 'events.jsonl', metrics: 'metrics.jsonl', usage: 'usage.jsonl' } as const;

export interface MetricLine {
  time: string;
  member: string | null;
  name: string;
  value: StoredNumber;
  step: number | null;
  /** Once values are left out: this is that member's nth of this name. */
  count?: number | undefined;
}

export interface UsageLine {
  time: string;
  member: string;
  /** Of its present tree, since that was started. */
  cpuMs: number;
  /** Since the line before. 100 is one core. */
  cpuPercent: number;
  rssBytes: number;
  processes: number;
}

export type MemberRecord = RunResult['members'][number] & {
  /** What it had printed when it last failed. */
  lastLines?: string[];
};

/** Older records lack the optional fields. */
export interface RunRecord {
  format: typeof RECORD_FORMAT;
  /** A record that is not `ended` belongs to a run that still lasts, or whose launcher was killed. */
  state: 'running' | 'stopping' | 'ended';
  cause: Cause | null;
  code: number | null;
  reason: string | null;
  /** The member that caused the end. */
  member?: string | undefined;
  /** A warning signal reached the main process. */
  warned?: boolean;
  /** A person stopped it, with `brood stop` and no code. */
  interrupted?: boolean;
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
  /** What it held of a sweep's pools. */
  pool?: Record<string, string> | undefined;
  /** The id of the Slurm job that it ran in, as `squeue` shows it. */
  slurm?: string | null;
  /** The last values. */
  metrics?: Record<string, StoredNumber>;
  members: MemberRecord[];
}

/** Undefined if there is none. An empty one is what a crash of the machine leaves of a run that had not ended. */
export function readRecord(folder: string): RunRecord | undefined {
  const usual = join(folder, RECORD_FILE);
  const path = existsSync(standInFor(usual)) ? standInFor(usual) : usual;
  let record: Partial<RunRecord> | null = null;
  try {
    const text = readFileSync(path, 'utf8');
    if (text === '') return undefined;
    record = JSON.parse(text);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (record?.format === RECORD_FORMAT && Array.isArray(record.members)) return record as RunRecord;
  throw new Error(`${path} is not a record of format ${RECORD_FORMAT}. Is it from a newer brood, or another program?`);
}
