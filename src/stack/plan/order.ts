/** The order that `after` gives. */

import { didYouMean } from '../../values/suggest.ts';
import { type Definition, errorAt, type Path } from '../config/definition.ts';

/** Each process with those that it starts after, every one of which stands before it. */
export type StartOrder = ReadonlyMap<string, readonly string[]>;

export function startOrder({ config, locate, procfile }: Definition): StartOrder {
  const names = procfile?.names ?? Object.keys(config.processes);
  const order = new Map<string, string[]>();
  const chain: string[] = [];

  const visit = (name: string): void => {
    if (order.has(name)) return;
    const after = config.processes[name]?.after ?? [];
    const needs = typeof after === 'string' ? [after] : after;
    chain.push(name);
    for (const [index, need] of needs.entries()) {
      const path: Path = ['processes', name, 'after', index];
      if (!Object.hasOwn(config.processes, need)) {
        throw errorAt(
          locate,
          path,
          `"${name}" starts after "${need}", which is not a process.${didYouMean(need, names)}`,
        );
      }
      if (!order.has(need) && chain.includes(need)) {
        const cycle = [...chain.slice(chain.indexOf(need)), need].join(' -> ');
        throw errorAt(locate, path, `"after" makes a cycle, so none of these can start: ${cycle}.`);
      }
      visit(need);
    }
    chain.pop();
    order.set(name, [...new Set(needs)]);
  };

  for (const name of names) visit(name);
  return order;
}

/** For each member, how many steps of the start order lie before it. `members` are in that order. */
export function stepsOf(members: readonly { name: string; after: readonly string[] }[]): Map<string, number> {
  const steps = new Map<string, number>();
  for (const { name, after } of members)
    steps.set(name, Math.max(0, ...after.map((need) => (steps.get(need) ?? 0) + 1)));
  return steps;
}
