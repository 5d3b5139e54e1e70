/** Which members a run has: the processes that were asked for and those they need, each as often as it says. */

import { didYouMean } from '../../values/suggest.ts';
import type { Definition } from '../config/definition.ts';
import { ConfigError } from '../errors.ts';
import { type StartOrder, startOrder } from './order.ts';
import { portNumber, type Scope, type Variables, wholeNumber } from './scope.ts';

export const MAX_MEMBERS = 1000;
const FOREMAN_BASE_PORT = '5000';

/** One member's place in its stack. */
export interface MemberEntry {
  /** The key under `processes`. */
  process: string;
  name: string;
  after: readonly string[];
  /** What tells it who it is. */
  variables: Variables;
  /** It starts after a set-up task, which may be what makes its working directory. */
  isPrepared: boolean;
  /** It is not started with the others. */
  manual: boolean;
}

function select(order: StartOrder, only: readonly string[]): Set<string> {
  const unknown = only.find((name) => !order.has(name));
  if (unknown !== undefined) {
    const hint = didYouMean(unknown, order.keys()) || ` There are: ${[...order.keys()].slice(0, 20).join(', ')}.`;
    const formation = /^[^=]+=\d/.test(unknown) && ` For that many of a Procfile's entry, write -m ${unknown}.`;
    throw new ConfigError(`"${unknown}" is not a process.${formation || hint}`);
  }
  const chosen = new Set(only.length > 0 ? only : order.keys());
  for (const name of chosen) for (const need of order.get(name) ?? []) chosen.add(need);
  return chosen;
}

function foremanVariables(
  { names, basePort }: NonNullable<Definition['procfile']>,
  scope: Scope,
  process: string,
  replica: number,
): [string, string][] {
  const base = basePort ?? scope.read(['PORT'], scope.get('PORT') || FOREMAN_BASE_PORT, portNumber);
  return [
    ['PORT', String(base + 100 * names.indexOf(process) + replica - 1)],
    ['PS', `${process}.${replica}`],
  ];
}

export function listMembers(
  definition: Definition,
  scope: Scope,
  only: readonly string[],
  later: readonly string[],
): MemberEntry[] {
  const { processes } = definition.config;
  const order = startOrder(definition, scope.findings);
  const first = select(order, only);
  const chosen = only.length > 0 ? select(order, [...only, ...later]) : first;
  const entries: MemberEntry[] = [];
  const namesOf = new Map<string, string[]>();
  const setUpTasks = new Set<string>();

  for (const [process, needs] of order) {
    if (!chosen.has(process)) continue;
    const { replicas, main, ready } = processes[process] ?? {};
    const path = ['processes', process, 'replicas'];
    const count = scope.readIfGiven(path, replicas, wholeNumber(0, MAX_MEMBERS)) ?? 1;
    if (main && count !== 1)
      scope.attempt(() => scope.fail(path, `"${process}" is main, so there must be exactly one of it.`));
    if (entries.length + count > MAX_MEMBERS) scope.fail(path, `a stack is limited to ${MAX_MEMBERS} members.`);

    const after = [...new Set(needs.flatMap((need) => namesOf.get(need) ?? []))];
    const isPrepared = needs.some((need) => setUpTasks.has(need));
    if (isPrepared || ready?.exit || ready?.file !== undefined) setUpTasks.add(process);
    const names = Array.from({ length: count }, (_, index) =>
      replicas === undefined ? process : `${process}.${index + 1}`,
    );
    // With no replica, it still passes its place in the order on.
    namesOf.set(process, count > 0 ? names : after);
    for (const [index, name] of names.entries()) {
      if (name !== process && order.has(name))
        scope.fail(path, `a replica of "${process}" would have the name of the process "${name}".`);
      const variables = new Map(
        definition.procfile && foremanVariables(definition.procfile, scope, process, index + 1),
      );
      variables.set('BROOD_MEMBER', name);
      if (replicas !== undefined) variables.set('BROOD_REPLICA', String(index + 1));
      entries.push({
        process,
        name,
        after,
        variables,
        isPrepared,
        manual: only.length > 0 ? !first.has(process) : !!processes[process]?.manual,
      });
    }
  }
  if (entries.length === 0) scope.fail(['processes'], 'every process has 0 replicas, so there is nothing to run.');
  return entries;
}
