/** How one point has fared. Only its own record can say that it has succeeded. */

import { join } from 'node:path';
import type { Cause } from '../stack/events.ts';
import { type RunRecord, readRecord } from '../stack/record/format.ts';
import type { StoredNumber } from '../values/number.ts';
import { oneLine } from '../values/text.ts';
import type { Point } from './grid.ts';

/** EX_TEMPFAIL of sysexits.h: a program exits with it to be run again. */
const TRY_AGAIN = 75;
const MAX_LAST_LINE = 200;

export type RunStatus = 'succeeded' | 'unfinished' | 'failed';

export interface Outcome extends Point {
  status: RunStatus;
  /** Null if the run has not ended, or never began. */
  code: number | null;
  cause: Cause | null;
  reason: string;
  durationMs: number | null;
  /** Why its work may not be whole, as when a member had to be killed. */
  warning: string | null;
  /** The last values. */
  metrics: Record<string, StoredNumber>;
  /** A person has stopped it, so `--continue` leaves it alone. */
  isStoppedByHand: boolean;
}

/** A record that cannot be read proves nothing. Why it cannot comes out when the run is started. */
export function recordOf(sweepFolder: string, name: string): RunRecord | undefined {
  try {
    return readRecord(join(sweepFolder, name));
  } catch {
    return undefined;
  }
}

function onlySaved({ warned, code, cause }: RunRecord): boolean {
  return !!warned && code === 0 && cause !== 'stop-request';
}

function statusOf(record: RunRecord): RunStatus {
  const { code, cause, interrupted } = record;
  if (cause === 'timeout' || cause === 'signal' || code === TRY_AGAIN || onlySaved(record)) return 'unfinished';
  if (code !== 0) return 'failed';
  return interrupted ? 'unfinished' : 'succeeded';
}

export function hasSucceeded(record: RunRecord | undefined): boolean {
  return record?.state === 'ended' && statusOf(record) === 'succeeded';
}

function killWarning({ name, exits }: RunRecord['members'][number]): string | undefined {
  const forced = exits.findLast(({ killed }) => killed.length > 0);
  return forced && (forced.warning ?? `${name} had to be killed, and may not have saved its work. See stop.grace.`);
}

/** What does not change a success, but casts doubt on it. */
function doubt({ name, exits }: RunRecord['members'][number], { processes }: RunRecord['config']): string | undefined {
  const { code, stopped } = exits.at(-1) ?? {};
  const { main, required, restart } = processes[name] ?? {};
  // From 128 on, a code only repeats the signal that stopped it.
  if (main && stopped && code && code < 128)
    return `${name} exited with code ${code} as it was stopped. Check that it has saved.`;
  if ((required || restart?.dependents) && stopped === false && code !== 0)
    return `${name} failed just as the run ended.`;
  return undefined;
}

function warningOf(record: RunRecord): string | null {
  const isSuccess = statusOf(record) === 'succeeded';
  const warnings = record.members.flatMap(
    (member) => killWarning(member) ?? ((isSuccess && doubt(member, record.config)) || []),
  );
  return warnings.join(' ') || null;
}

/** "exited with code 1" says little. The last line is usually the exception. */
function reasonOf(record: RunRecord): string {
  const reason = record.reason ?? '';
  if (onlySaved(record)) return `${reason} after the warning signal`;
  const hasCrashed =
    statusOf(record) === 'failed' && (record.cause === 'main-ended' || record.cause === 'member-failed');
  const member = hasCrashed ? record.members.find(({ name }) => name === record.member) : undefined;
  const last = member?.lastLines?.findLast((line) => line.trim() !== '');
  return last === undefined ? reason : `${reason}: ${oneLine(last.trim(), MAX_LAST_LINE)}`;
}

export function noResult(
  { name, values }: Point,
  status: RunStatus,
  reason: string,
  code: number | null = null,
): Outcome {
  return {
    name,
    values,
    status,
    code,
    cause: null,
    reason,
    durationMs: null,
    warning: null,
    metrics: {},
    isStoppedByHand: false,
  };
}

export function outcomeOf(point: Point, record: RunRecord | undefined): Outcome {
  if (!record) return noResult(point, 'unfinished', 'not run');
  const { code, cause, durationMs, interrupted = false, metrics = {} } = record;
  if (record.state !== 'ended')
    return { ...noResult(point, 'unfinished', 'it has not ended, or its launcher was killed'), metrics };
  return {
    name: point.name,
    values: point.values,
    status: statusOf(record),
    code,
    cause,
    reason: reasonOf(record),
    durationMs,
    warning: warningOf(record),
    metrics,
    isStoppedByHand: interrupted,
  };
}
