/** run.json. Users keep these: a later release must still read every one. */

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf } from '../../sys/errno.ts';
import type { StackConfig } from '../config/types.ts';
import type { Cause, RunResult } from '../events.ts';
import { standInFor } from './atomic.ts';

export const RECORD_FILE = 'run.json';
export const RECORD_FORMAT = 1;

export interface RunRecord {
  format: typeof RECORD_FORMAT;
  /** A record that is not `ended` belongs to a run that still lasts, or whose launcher was killed. */
  state: 'running' | 'stopping' | 'ended';
  cause: Cause | null;
  code: number | null;
  reason: string | null;
  /** A warning signal reached the main process. Older records have neither this nor the next. */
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
  members: RunResult['members'];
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
