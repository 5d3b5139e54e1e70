/** `--pool NAME=a,b`: values that the runs take turns with, such as GPUs. */

import { ConfigError } from '../stack/errors.ts';
import { parseList } from './grid.ts';

/** What one of the runs that go at once holds: a value of each pool. */
export type Slot = Record<string, string>;

/** `0,0,1,1` becomes `0,1,0,1`, so that with few runs none shares a GPU while another is idle. */
function inRounds(values: readonly string[]): string[] {
  const seen = new Map<string, number>();
  const ranked = values.map((value) => {
    const round = seen.get(value) ?? 0;
    seen.set(value, round + 1);
    return { value, round };
  });
  return ranked.sort((a, b) => a.round - b.round).map(({ value }) => value);
}

/** As many as the smallest pool has values. `taken` are the names that the points have. */
export function parsePools(pools: readonly string[], taken: readonly string[]): Slot[] {
  const lists = new Map<string, string[]>();
  for (const [name, values] of pools.map((pool) => parseList('--pool', pool))) {
    if (lists.has(name))
      throw new ConfigError(`--pool ${name} is given twice. List all its values in one: ${name}=a,b.`);
    if (taken.includes(name)) throw new ConfigError(`--pool ${name}: the points set that name too. Keep one.`);
    lists.set(name, inRounds(values));
  }
  const length = lists.size === 0 ? 0 : Math.min(...Array.from(lists.values(), ({ length }) => length));
  return Array.from({ length }, (_, at) =>
    Object.fromEntries(Array.from(lists, ([name, values]) => [name, values[at] ?? ''])),
  );
}
