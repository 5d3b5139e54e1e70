/** The file of `--points`. */

import { readText } from '../../stack/config/text.ts';
import { ConfigError } from '../../stack/errors.ts';
import { oneLine } from '../../values/text.ts';
import { faultOfName, type Table } from '../grid.ts';
import { readCsv } from './csv.ts';
import { readJsonLines } from './json-lines.ts';
import type { Fail, Row } from './rows.ts';

const MAX_BYTES = 16 * 1024 * 1024;
const MAX_NAMES = 1000;

function checkNames({ line, cells: names }: Row, fail: Fail): void {
  if (names.length === 0 || names.length > MAX_NAMES) fail(line, `a point has from 1 to ${MAX_NAMES} names.`);
  for (const [column, name] of names.entries()) {
    const fault = faultOfName(name);
    if (fault) fail(line, `"${oneLine(name, 40)}" cannot be a variable: ${fault} The first row must have the names.`);
    if (names.indexOf(name) < column) fail(line, `the name ${name} is given twice.`);
  }
}

export async function readPoints(path: string, notice: (message: string) => void): Promise<Table> {
  const fail: Fail = (line, why) => {
    throw new ConfigError(`${path}:${line}: ${why}`);
  };
  if (/\.(xlsx?|ods|numbers)$/i.test(path)) throw new ConfigError(`${path} is a workbook. Save its sheet as CSV.`);
  const text = readText(path, path, MAX_BYTES);
  const { header, body, doubt } = /^\s*[[{]/.test(text) ? readJsonLines(text, fail) : await readCsv(text, fail);
  checkNames(header, fail);
  if (body.length === 0) fail(header.line, 'there are names, but no row with values.');
  const lineOf = new Map([[JSON.stringify(header.cells), header.line]]);
  for (const { line, cells } of body) {
    const key = JSON.stringify(cells);
    if (lineOf.has(key)) fail(line, `this row is the same as that on line ${lineOf.get(key)}.`);
    if (cells.some((cell) => cell.includes('\0'))) fail(line, 'a value has a NUL, which no program can receive.');
    lineOf.set(key, line);
  }
  if (doubt) notice(`${path}:${doubt}`);
  const names = header.cells;
  return { names, rows: body.map(({ cells }) => Object.fromEntries(names.map((name, at) => [name, cells[at] ?? '']))) };
}
