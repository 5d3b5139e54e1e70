/** Linux's process table, read from /proc: a slim image has no `ps`. */

import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import type { ProcessInfo } from '../types.ts';

/** USER_HZ is part of the kernel's ABI. */
export const TICK_MS = 10;
/** Without "brood" in it, so that a kill by that name leaves the keepers to do their work. */
export const KEEPER_NAME = 'tree-keeper';
const SIGCHLD = 17;
const PF_FORKNOEXEC = 0x40;

export interface Stat {
  pid: number;
  ppid: number;
  pgid: number;
  sid: number;
  name: string;
  /** The kernel's letter for it. */
  state: string;
  live: boolean;
  /** It has not executed a program since its fork. */
  forked: boolean;
  /** Masks of the first 31 signals. */
  ignored: number;
  caught: number;
  /** In ticks since boot. With the pid, it tells a process from a later one with the same number. */
  born: number;
  cpuMs: number;
  /** A keeper's witness: the one kind of child here that does not announce its end with SIGCHLD. */
  isWitness: boolean;
}

// A process may be gone at any moment, so a failed read is an answer, not an error.
function attempt<T>(read: () => T, otherwise: T): T {
  try {
    return read();
  } catch {
    return otherwise;
  }
}

export function readProc(path: string): string {
  return attempt(() => readFileSync(`/proc/${path}`, 'utf8'), '');
}

export function readProcLink(path: string): string {
  return attempt(() => readlinkSync(`/proc/${path}`), '');
}

export function numbersIn(path: string): number[] {
  return attempt(() => readdirSync(`/proc/${path}`).map(Number).filter(Number.isInteger), []);
}

/** False if /proc is missing, or is that of another PID namespace, whose numbers mean other processes. */
export function procIsOurs(): boolean {
  return readProcLink('self') === String(process.pid);
}

export function readStat(pid: number): Stat | undefined {
  const text = readProc(`${pid}/stat`);
  // The name may hold spaces and parentheses of its own.
  const nameEnd = text.lastIndexOf(')');
  if (nameEnd < 0) return undefined;
  const fields = text.slice(nameEnd + 2).split(' ');
  const field = (numberInProc5: number): number => Number(fields[numberInProc5 - 3]);
  const name = text.slice(text.indexOf('(') + 1, nameEnd);
  return {
    pid,
    ppid: field(4),
    pgid: field(5),
    sid: field(6),
    name,
    state: fields[0] ?? '',
    forked: (field(9) & PF_FORKNOEXEC) !== 0,
    ignored: field(33),
    caught: field(34),
    live: field(20) > 1 || (fields[0] !== 'Z' && fields[0] !== 'X'),
    born: field(22),
    cpuMs: (field(14) + field(15) + field(16) + field(17)) * TICK_MS,
    isWitness: field(38) !== SIGCHLD && name.startsWith('tree-'),
  };
}

export function everyProcess(): Stat[] {
  return numbersIn('').flatMap((pid) => readStat(pid) ?? []);
}

/** Returns a way to list a process's children, good for one walk. */
export function childFinder(): (pid: number) => Stat[] {
  if (!existsSync('/proc/thread-self/children')) {
    const everyone = everyProcess();
    return (pid) => everyone.filter((stat) => stat.ppid === pid);
  }
  return (pid) =>
    numbersIn(`${pid}/task`)
      .flatMap((thread) => readProc(`${pid}/task/${thread}/children`).match(/\d+/g) ?? [])
      .flatMap((child) => readStat(Number(child)) ?? []);
}

export function describe({ pid, ppid, pgid, sid, name, cpuMs }: Stat): ProcessInfo {
  const command = readProc(`${pid}/cmdline`).replace(/\0+$/, '').replaceAll('\0', ' ') || `[${name}]`;
  const rssKib = /^VmRSS:\s*(\d+)/m.exec(readProc(`${pid}/status`))?.[1] ?? 0;
  return { pid, ppid, pgid, sid, command, cpuMs, rssBytes: Number(rssKib) * 1024 };
}

/** The live descendants, each before its own. */
export function descendantsOf(pid: number): ProcessInfo[] {
  const childrenOf = childFinder();
  const found = new Map<number, ProcessInfo>();
  const pending = childrenOf(pid).reverse();
  for (let stat = pending.pop(); stat; stat = pending.pop()) {
    if (!stat.live || stat.isWitness || found.has(stat.pid)) continue;
    found.set(stat.pid, describe(stat));
    pending.push(...childrenOf(stat.pid).reverse());
  }
  return [...found.values()];
}

/** Whether another process was started with this variable. */
export function anyoneHas(name: string, value: string): boolean {
  return numbersIn('').some(
    (pid) => pid !== process.pid && `\0${readProc(`${pid}/environ`)}`.includes(`\0${name}=${value}\0`),
  );
}
