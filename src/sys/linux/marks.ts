/** The marks by which a member's processes are known once their keeper is dead. See native/keeper/mark.h. */

import type { Leftovers, NamedProcess } from '../types.ts';
import { everyProcess, KEEPER_NAME, procIsOurs, readProc, type Stat } from './proc.ts';

export interface Mark {
  /** The same for all members of a run. */
  run: number;
  /** Its lowest bit says that the leftovers are to be released. */
  tree: number;
}

export function newMark(run: number, leftovers: Leftovers): Mark {
  return { run, tree: 2 * Math.floor(Math.random() * 2 ** 30) + (leftovers === 'release' ? 1 : 0) };
}

export function markOf(pid: number): Mark | undefined {
  const limit = /^Max file locks +(\d+)/m.exec(readProc(`${pid}/limits`))?.[1];
  if (limit === undefined) return undefined;
  return { run: Number(BigInt(limit) >> 32n), tree: Number(BigInt.asUintN(32, BigInt(limit))) };
}

export interface Remains {
  /** Nobody will stop these. Released leftovers are not among them. */
  abandoned: NamedProcess[];
  /** A keeper is still at work on one of its trees. */
  isStopping: boolean;
}

/** What is left of runs whose launchers are dead, for each of their marks. */
export function remainsOf(runs: readonly number[]): Remains[] {
  const processes = runs.length > 0 && procIsOurs() ? everyProcess().filter(({ live }) => live) : [];
  const marked = processes.map((stat): Stat & Partial<Mark> => ({ ...stat, ...markOf(stat.pid) }));
  return runs.map((run) => {
    const own = marked.filter((stat) => stat.run === run);
    // A keeper has the mark of its tree. One that a member's own use of brood has started has a marked parent.
    const keepers = own.filter(({ name, ppid }) => name === KEEPER_NAME && !own.some(({ pid }) => pid === ppid));
    const abandoned = own
      .filter(({ tree = 0 }) => tree % 2 === 0 && !keepers.some((keeper) => keeper.tree === tree))
      .map(({ pid, name }) => ({ pid, name }));
    return { abandoned, isStopping: keepers.length > 0 };
  });
}
