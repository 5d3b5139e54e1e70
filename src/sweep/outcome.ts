/** How one point has fared. Only its own record can say that it has succeeded. */

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Cause } from '../stack/events.ts';
import { RECORD_FILE, type RunRecord, readRecord } from '../stack/record/format.ts';
import type { StoredNumber } from '../values/number.ts';
import { oneLine } from '../values/text.ts';
import type { Point } from './grid.ts';

/** EX_TEMPFAIL of sysexits.h: a program exits with it to be run again. */
const TRY_AGAIN = 75;
const MAX_LAST_LINE = 200;
/** As Python and Node begin one. */
const EXCEPTION = /^[\w.]*(Error|Exception)(:|$)/;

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

/** One start of a run. A run that was continued has several. */
export interface Part {
  folder: string;
  record: RunRecord;
}

/** A record that cannot be read proves nothing. Why it cannot comes out when the run is started. */
function readable(folder: string): RunRecord | undefined {
  try {
    return readRecord(folder);
  } catch {
    return undefined;
  }
}

/** The starts that the one in this folder went on from. After a failure or a success, a run begins anew. */
export function earlierParts(runFolder: string): Part[] {
  let parts: Part[] = [];
  for (let number = 1; ; number++) {
    const folder = join(runFolder, 'earlier', String(number));
    if (!existsSync(join(folder, RECORD_FILE))) return parts;
    const record = readable(folder);
    if (record && (record.state !== 'ended' || statusOf(record) === 'unfinished')) parts.push({ folder, record });
    else parts = [];
  }
}

/** Its metrics are those of all its parts, because the last may only find in its checkpoint that the work is done. */
export function recordOf(sweepFolder: string, name: string): RunRecord | undefined {
  const folder = join(sweepFolder, name);
  const record = readable(folder);
  if (!record) return undefined;
  const parts = [...earlierParts(folder).map((part) => part.record), record];
  return { ...record, metrics: Object.fromEntries(parts.flatMap(({ metrics = {} }) => Object.entries(metrics))) };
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

/** "exited with code 1" says little. The exception is usually the last line, but advice or atexit may follow it. */
function reasonOf(record: RunRecord): string {
  const reason = record.reason ?? '';
  if (onlySaved(record)) return `${reason} after the warning signal`;
  const hasCrashed =
    statusOf(record) === 'failed' && (record.cause === 'main-ended' || record.cause === 'member-failed');
  const member = hasCrashed ? record.members.find(({ name }) => name === record.member) : undefined;
  const lines = member?.lastLines?.map((line) => line.trimEnd()).filter(Boolean) ?? [];
  const telling = new Set(
    [lines.findLast((line) => EXCEPTION.test(line)), lines.at(-1)].filter((line) => line !== undefined),
  );
  return telling.size === 0
    ? reason
    : `${reason}: ${Array.from(telling, (line) => oneLine(line.trim(), MAX_LAST_LINE)).join(' ... ')}`;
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
