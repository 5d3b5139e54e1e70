/** `--set NAME=a,b --set SEED=1..8`: every combination is a point, and every point one run. */

import { VARIABLE_NAME } from '../stack/config/names.ts';
import { ConfigError } from '../stack/errors.ts';
import { sha256 } from '../values/digest.ts';

export const MAX_POINTS = 100_000;
const MAX_NAME_LENGTH = 120;

export interface Point {
  /** Of its folder. */
  name: string;
  values: Record<string, string>;
}

export interface Grid {
  names: string[];
  points: Point[];
}

/** The rows of `--points`. */
export interface Table {
  names: string[];
  rows: Record<string, string>[];
}

export function tooMany(): ConfigError {
  return new ConfigError(`this grid has more than ${MAX_POINTS} points, which is the limit of a sweep.`);
}

function expandRange(item: string, fail: (why: string) => never): string[] {
  const [, from, to] = /^(-?\d+)\.\.(-?\d+)$/.exec(item) ?? [];
  if (from === undefined || to === undefined) return [item];
  const count = BigInt(to) - BigInt(from) + 1n;
  if (count < 1) fail(`the range ${item} runs backward. Write ${to}..${from}.`);
  if (count > MAX_POINTS) throw tooMany();
  const width = /^0\d/.test(from) ? from.length : 0;
  return Array.from({ length: Number(count) }, (_, index) => String(BigInt(from) + BigInt(index)).padStart(width, '0'));
}

/** Why a sweep cannot set a variable of this name, if it cannot. */
export function faultOfName(name: string): string | undefined {
  if (!VARIABLE_NAME.test(name) || name === '__proto__')
    return 'a name has letters, digits and "_", and starts with no digit.';
  return name.startsWith('BROOD_') ? "names that start with BROOD_ are brood's own." : undefined;
}

/** `NAME=a,b,1..8`. Only a pool's values may repeat. */
export function parseList(flag: '--set' | '--pool', given: string): [name: string, values: string[]] {
  const fail = (why: string): never => {
    throw new ConfigError(`${flag} ${given.length > 60 ? `${given.slice(0, 60)}...` : given}: ${why}`);
  };
  const [, name = '', list = ''] = /^([^=]*)=(.*)$/s.exec(given) ?? fail('write NAME=a,b or NAME=1..8.');
  const fault = faultOfName(name);
  if (fault) fail(fault);
  const values: string[] = [];
  const seen = new Set<string>();
  for (const item of list.split(/(?<!\\),/)) {
    if (item === '') fail('a value is empty. For a comma inside a value, write \\,');
    for (const value of expandRange(item.replaceAll('\\,', ','), fail)) {
      if (flag === '--set' && seen.has(value)) fail(`${value} is given twice.`);
      seen.add(value);
      if (values.push(value) > MAX_POINTS) throw tooMany();
    }
  }
  return [name, values];
}

/** It depends on the values alone, so a grid can grow. A hash stands in for whatever a file name cannot safely hold. */
export function folderName(values: Record<string, string>): string {
  const entries = Object.entries(values).sort(([a], [b]) => (a < b ? -1 : 1));
  const join = (clean: (value: string) => string): string =>
    entries.map(([name, value]) => `${name}=${clean(value)}`).join(',');
  const name = join((value) => value.replace(/[^\w.+-]|\.$/g, '_'));
  if (name === join(String) && name.length <= MAX_NAME_LENGTH) return name;
  return `${name.slice(0, MAX_NAME_LENGTH)}~${sha256(JSON.stringify(entries)).slice(0, 16)}`;
}

/** The last name varies fastest. */
export function parseGrid(sets: readonly string[], table: Table = { names: [], rows: [{}] }): Grid {
  const names = [...table.names];
  let combinations = table.rows;
  for (const [name, values] of sets.map((set) => parseList('--set', set))) {
    if (table.names.includes(name))
      throw new ConfigError(`--set ${name}: the file of --points has that name too. Keep one.`);
    if (names.includes(name))
      throw new ConfigError(`--set ${name} is given twice. List all its values in one: ${name}=a,b.`);
    if (combinations.length * values.length > MAX_POINTS) throw tooMany();
    names.push(name);
    combinations = combinations.flatMap((earlier) => values.map((value) => ({ ...earlier, [name]: value })));
  }
  return { names, points: combinations.map((values) => ({ name: folderName(values), values })) };
}

/** For a single run. */
export function parsePoint(sets: readonly string[]): Record<string, string> {
  const { points } = parseGrid(sets);
  if (points[0] && points.length === 1) return points[0].values;
  throw new ConfigError(
    `--set gives ${points.length} points, and this command takes one. Use "brood sweep", or write \\, for a comma inside a value.`,
  );
}
