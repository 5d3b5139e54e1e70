/** One flat JSON object a line. */

import { oneLine } from '../../values/text.ts';
import { MAX_POINTS, tooMany } from '../grid.ts';
import type { Fail, Row, Rows } from './rows.ts';

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[^\s,:{}"]+/g;

/** `JSON.parse` would make 0.001 of 1e-3, round a long seed, and hide a name that is given twice. */
function entriesOf(text: string, line: number, fail: Fail): [name: string, value: string][] {
  let object: unknown;
  try {
    object = JSON.parse(text);
  } catch {
    // That is reported below.
  }
  if (typeof object !== 'object' || !object || Array.isArray(object))
    return fail(line, 'this is not one JSON object. Each line has one, as in {"LR": 0.1, "SEED": 1}.');
  for (const [name, value] of Object.entries(object))
    if (typeof value === 'object') fail(line, `${oneLine(name, 40)} must be text, a number, true or false.`);
  const words = (text.match(TOKEN) ?? []).map((token): string => (token.startsWith('"') ? JSON.parse(token) : token));
  return words.flatMap((name, at): [string, string][] => (at % 2 === 0 ? [[name, words[at + 1] ?? '']] : []));
}

export function readJsonLines(text: string, fail: Fail): Rows {
  let header: Row | undefined;
  const body: Row[] = [];
  for (const [index, written] of text.split('\n').entries()) {
    if (written.trim() === '') continue;
    const line = index + 1;
    const entries = entriesOf(written.trim(), line, fail);
    header ??= { line, cells: entries.map(([name]) => name) };
    const values = new Map(entries);
    if (entries.length !== header.cells.length || header.cells.some((name) => !values.has(name)))
      fail(line, `its names are not those of line ${header.line}: ${oneLine(header.cells.join(', '), 200)}.`);
    if (body.push({ line, cells: header.cells.map((name) => values.get(name) ?? '') }) > MAX_POINTS) throw tooMany();
  }
  return { header: header ?? { line: 1, cells: [] }, body };
}
