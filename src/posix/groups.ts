/** Process groups and sessions. Where a call takes a pid, 0 is the caller. */

import type { Signal } from '../process/options.ts';
import { classicCalls, needGroups } from '../sys/backend.ts';
import { codeOf, SystemError } from '../sys/errno.ts';
import { type Entry, processTable } from '../sys/process-table.ts';
import * as is from '../values/validate.ts';

export function pidArgument(value: unknown, name: string): number {
  return is.integer(value, name, -(2 ** 31));
}

/** The process group of `pid`. */
export function getpgid(pid: number): number {
  return classicCalls().getpgid(pidArgument(pid, 'pid'));
}

/** The caller's process group. */
export function getpgrp(): number {
  return getpgid(0);
}

/** Moves `pid` into the group `pgid`; with `pgid` 0, into a new one of its own. */
export function setpgid(pid: number, pgid: number): void {
  classicCalls().setpgid(pidArgument(pid, 'pid'), pidArgument(pgid, 'pgid'));
}

/** The session of `pid`. */
export function getsid(pid: number): number {
  return classicCalls().getsid(pidArgument(pid, 'pid'));
}

/** Makes the caller the leader of a new session, and returns its id. */
export function setsid(): number {
  return classicCalls().setsid();
}

/**
 * Sends a signal to a process group; signal 0 only asks whether that is possible.
 * It refuses a `pgid` of 1 and below, which the kernel would take for every process, or for the caller's group.
 */
export function killpg(pgid: number, signal: Signal): void {
  const target = -is.integer(pgid, 'pgid', 2);
  const number = signal === 0 ? 0 : is.signal(signal, 'signal');
  needGroups('killpg');
  try {
    process.kill(target, number);
  } catch (error) {
    throw new SystemError(codeOf(error) ?? 'EINVAL', 'killpg');
  }
}

/** Whether two processes are in one group. False if either is gone. */
export function sameGroup(a: number, b: number): boolean {
  const pids = [pidArgument(a, 'a'), pidArgument(b, 'b')] as const;
  try {
    return getpgid(pids[0]) === getpgid(pids[1]);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return false;
    throw error;
  }
}

/** A process and its descendants. */
export interface ProcessNode {
  pid: number;
  ppid: number;
  pgid: number;
  sid: number;
  /** Its arguments, joined by spaces. */
  command: string;
  children: ProcessNode[];
}

/** A process and its live descendants, as they are now. Throws ESRCH if there is no such process. */
export function processTree(pid: number): ProcessNode {
  const wanted = pidArgument(pid, 'pid') || process.pid;
  needGroups('processTree');
  const table = processTable();
  const root = table.find((entry) => entry.pid === wanted);
  if (!root) throw new SystemError('ESRCH', 'processTree');
  const grow = (entry: Entry): ProcessNode => {
    const { pid, ppid, pgid, sid, command } = entry.describe();
    return {
      pid,
      ppid,
      pgid,
      sid,
      command,
      children: table.filter((child) => child.ppid === pid && child !== entry).map(grow),
    };
  };
  return grow(root);
}
