/** What can be learnt of a running tree, and done with it, beyond what every back end offers. Most of it needs /proc. */

import { constants, statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { deliver } from './linux/deliver.ts';
import { numbersIn, procIsOurs, readProc, readStat } from './linux/proc.ts';
import {
  catches,
  handlersOf,
  handlesOnlyInterrupt,
  isDeafPython,
  isPython,
  takersOf,
} from './linux/signal-handlers.ts';
import { SIGTERM } from './signals.ts';
import type { NamedProcess, ProcessInfo, Tree } from './types.ts';

const STATES: Readonly<Record<string, string>> = {
  R: 'running',
  S: 'sleeping',
  D: 'waiting for I/O',
  T: 'stopped',
  t: 'traced',
};

/** Sends a signal to the innermost programs that handle it. False if there is none, and then nobody gets it. */
export function signalHandlers(tree: Tree, signal: number): boolean {
  if (!procIsOurs()) {
    tree.signal(signal);
    return true;
  }
  const takers = takersOf(signal, handlersOf(tree.list()), tree.pid);
  return takers.filter((taker) => deliver(taker, signal)).length > 0;
}

/** The programs in which the signal of a stop may raise an exception, and so end a save that has begun. */
export function interruptibles(tree: Tree): NamedProcess[] {
  return handlersOf(tree.list()).filter(
    (handler) => handlesOnlyInterrupt(handler) || (isPython(handler) && catches(handler, SIGTERM)),
  );
}

export function deafPythons(tree: Tree): NamedProcess[] {
  const all = handlersOf(tree.list());
  return all.filter((handler) => isDeafPython(handler, all));
}

/** Whether it has a file open that it is writing from the start, as a checkpoint is, and has written to in the last `ms`. */
export function isWritingFile(pid: number, ms: number): boolean {
  return numbersIn(`${pid}/fd`).some((fd) => {
    const flags = Number.parseInt(/^flags:\s*(\d+)/m.exec(readProc(`${pid}/fdinfo/${fd}`))?.[1] ?? '0', 8);
    if (fd <= 2 || !(flags & (constants.O_WRONLY | constants.O_RDWR)) || flags & constants.O_APPEND) return false;
    try {
      const stats = statSync(`/proc/${pid}/fd/${fd}`);
      return stats.isFile() && Date.now() - stats.mtimeMs < ms;
    } catch {
      return false;
    }
  });
}

export function stateOf(pid: number): string {
  return (procIsOurs() && STATES[readStat(pid)?.state ?? '']) || 'unknown';
}

/** Its share of the memory that it uses. The kernel walks all its pages for this, so it is read in another thread. */
export async function proportionalBytes({ pid, rssBytes }: ProcessInfo): Promise<number> {
  if (!procIsOurs()) return rssBytes;
  const text = await readFile(`/proc/${pid}/smaps_rollup`, 'latin1').catch(() => '');
  const kib = /^Pss:\s*(\d+)/m.exec(text)?.[1];
  if (kib !== undefined) return Number(kib) * 1024;
  return readStat(pid)?.live ? rssBytes : 0;
}
