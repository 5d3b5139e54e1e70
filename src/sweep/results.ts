/** The text of results.csv and results.jsonl. */

import { MAX_METRICS } from '../stack/config/names.ts';
import { lastValue, metricNames } from './best.ts';
import type { Outcome } from './outcome.ts';

/** Without this mark, Excel takes UTF-8 for the local code page. */
const BYTE_ORDER_MARK = '\ufeff';

/** The heads of the columns that vary. */
export interface Columns {
  names: readonly string[];
  metrics: readonly string[];
}

/** A spreadsheet runs a cell that starts like a formula, unless an apostrophe stands before it. */
function cell(text: string): string {
  const isNumber = /^-(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);
  const safe = /^(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n])/.test(text) && !isNumber ? `'${text}` : text;
  return /[",;\t\r\n]|^ | $/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function isAscii(text: string): boolean {
  return !/[^\0-\x7f]/.test(text);
}

export function columnsOf(names: readonly string[], outcomes: readonly Outcome[]): Columns {
  return { names, metrics: metricNames(outcomes).slice(0, MAX_METRICS) };
}

function csvHeader({ names, metrics }: Columns): string {
  const heads = [...names, 'code', 'reason', 'seconds', 'folder'];
  for (let head of ['status', 'warning', ...metrics]) {
    while (heads.includes(head)) head = `brood.${head}`;
    heads.push(head);
  }
  return `${heads.map(cell).join(',')}\n`;
}

export function csvRow({ names, metrics }: Columns, outcome: Outcome): string {
  const { values, code, reason, durationMs, name, status, warning } = outcome;
  const seconds = durationMs === null ? '' : String(durationMs / 1000);
  const texts = [
    ...names.map((key) => values[key] ?? ''),
    String(code ?? ''),
    reason,
    seconds,
    name,
    status,
    warning ?? '',
  ];
  return `${[...texts.map(cell), ...metrics.map((metric) => lastValue(outcome, metric) ?? '')].join(',')}\n`;
}

export function toCsv(columns: Columns, outcomes: readonly Outcome[]): string {
  const text = csvHeader(columns) + outcomes.map((outcome) => csvRow(columns, outcome)).join('');
  return isAscii(text) ? text : BYTE_ORDER_MARK + text;
}

export function jsonRow({ name, values, code, cause, reason, durationMs, status, warning, metrics }: Outcome): string {
  return `${JSON.stringify({ values, code, cause, reason, durationMs, folder: name, status, warning, metrics })}\n`;
}
