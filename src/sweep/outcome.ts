/** How one point has fared. Only its own record can say that it has succeeded. */

import { join } from 'node:path';
import type { Cause } from '../stack/events.ts';
import { type RunRecord, readRecord } from '../stack/record/format.ts';
import type { Point } from './grid.ts';

export interface Outcome extends Point {
  /** Null if the run has not ended, or never began. */
  code: number | null;
  cause: Cause | null;
  reason: string;
  durationMs: number | null;
}

/** A record that cannot be read proves nothing. Why it cannot comes out when the run is started. */
export function recordOf(sweepFolder: string, name: string): RunRecord | undefined {
  try {
    return readRecord(join(sweepFolder, name));
  } catch {
    return undefined;
  }
}

export function noResult({ name, values }: Point, reason: string, code: number | null = null): Outcome {
  return { name, values, code, cause: null, reason, durationMs: null };
}

export function outcomeOf(point: Point, record: RunRecord | undefined): Outcome {
  if (record?.state !== 'ended')
    return noResult(point, record ? 'it has not ended, or its launcher was killed' : 'not run');
  const { code, cause, reason, durationMs } = record;
  return { name: point.name, values: point.values, code, cause, reason: reason ?? '', durationMs };
}
