/** The order that `after` gives. */

import { didYouMean } from '../../values/suggest.ts';
import { type Definition, errorAt } from '../config/definition.ts';
import type { Findings } from '../config/findings.ts';

/** Each process with those that it starts after, every one of which stands before it. */
export type StartOrder = ReadonlyMap<string, readonly string[]>;

export function startOrder({ config, locate, procfile }: Definition, findings: Findings): StartOrder {
  const names = procfile?.names ?? Object.keys(config.processes);
  const order = new Map<string, string[]>();
  const chain: string[] = [];

  const faultOf = (name: string, need: string): string | undefined => {
    if (!Object.hasOwn(config.processes, need))
      return `"${name}" starts after "${need}", which is not a process.${didYouMean(need, names)}`;
    if (config.processes[need]?.manual && !config.processes[name]?.manual)
      return `"${name}" starts after "${need}", which is manual, so it would never start. Make both manual, or neither.`;
    if (order.has(need) || !chain.includes(need)) return undefined;
    return `"after" makes a cycle, so none of these can start: ${[...chain.slice(chain.indexOf(need)), need].join(' -> ')}.`;
  };

  const visit = (name: string): void => {
    if (order.has(name)) return;
    const after = config.processes[name]?.after ?? [];
    const needs = typeof after === 'string' ? [after] : after;
    chain.push(name);
    const sound = needs.filter((need, index) => {
      const fault = faultOf(name, need);
      if (fault) findings.add(errorAt(locate, ['processes', name, 'after', index], fault));
      else visit(need);
      return !fault;
    });
    chain.pop();
    order.set(name, [...new Set(sound)]);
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
