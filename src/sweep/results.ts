/** results.csv and results.jsonl. */

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { writeAtomically } from '../stack/record/atomic.ts';
import { folderName } from './grid.ts';
import { type Outcome, outcomeOf, recordOf } from './outcome.ts';

/** A spreadsheet runs a cell that starts like a formula, unless an apostrophe stands before it. */
function cell(text: string): string {
  const isNumber = /^-(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text);
  const safe = /^(\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n])/.test(text) && !isNumber ? `'${text}` : text;
  return /[",;\t\r\n]|^ | $/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function toCsv(names: readonly string[], outcomes: readonly Outcome[]): string {
  const rows = outcomes.map(({ values, code, reason, durationMs, name, status, warning }) => [
    ...names.map((key) => values[key] ?? ''),
    String(code ?? ''),
    reason,
    durationMs === null ? '' : String(durationMs / 1000),
    name,
    status,
    warning ?? '',
  ]);
  const added = ['status', 'warning'].map((column) => (names.includes(column) ? `brood.${column}` : column));
  const text = [[...names, 'code', 'reason', 'seconds', 'folder', ...added], ...rows]
    .map((row) => `${row.map(cell).join(',')}\n`)
    .join('');
  // Without the mark, Excel takes UTF-8 for the local code page.
  return /[^\0-\x7f]/.test(text) ? `\ufeff${text}` : text;
}

/** The runs of an earlier, different grid in this folder. */
function others(folder: string, outcomes: readonly Outcome[]): Outcome[] {
  const known = new Set(outcomes.map(({ name }) => name));
  return readdirSync(folder).flatMap((name) => {
    const record = known.has(name) ? undefined : recordOf(folder, name);
    return record && folderName(record.values) === name ? [outcomeOf({ name, values: record.values }, record)] : [];
  });
}

/** Returns a notice for each file that could not be replaced. */
export function saveResults(folder: string, names: readonly string[], outcomes: readonly Outcome[]): string[] {
  const all = [...outcomes, ...others(folder, outcomes)];
  const lines = all.map(
    ({ name, values, code, cause, reason, durationMs, status, warning }) =>
      `${JSON.stringify({ values, code, cause, reason, durationMs, folder: name, status, warning })}\n`,
  );
  return [
    writeAtomically(join(folder, 'results.csv'), toCsv(names, all)),
    writeAtomically(join(folder, 'results.jsonl'), lines.join('')),
  ].filter((notice) => notice !== undefined);
}
