/** The guard: one shell for all of this thread's trees, which stops them if we are gone before they are. */

import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { setTimeout } from '../clock.ts';
import { procIsOurs } from '../linux/proc.ts';
import { signalName } from '../signals.ts';
import type { StopPolicy } from '../types.ts';
import { STOP, TABLE, WAIT } from './guard-program.ts';

/** It stays this long after the last tree, so that a series of commands shares one. */
const IDLE_MS = 100;
const MAX_GRACE_MS = 2 ** 31 - 1;

/** The line that describes each tree. */
const guarded = new Map<number, string>();
let guard: ChildProcess | undefined;
let idleTimer: NodeJS.Timeout | undefined;

function tableCommand(): string {
  if (process.platform !== 'linux') return TABLE.ps;
  return procIsOurs() ? TABLE.proc : TABLE.none;
}

function send(line: string): void {
  guard?.stdin?.write(`${line}\n`);
}

function start(): void {
  const env = { PATH: `/usr/bin:/bin:${process.env.PATH}`, LC_ALL: 'C', STOP, TABLE: tableCommand() };
  // Nothing in its arguments says "brood", so that a kill by that name leaves it to do its work.
  const started = spawn('/bin/sh', ['-c', WAIT, 'tree-guard'], {
    env,
    cwd: '/',
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const ended = (wasKilled: boolean): void => {
    if (guard !== started) return;
    guard = undefined;
    if (wasKilled && guarded.size > 0) prepareGuard();
  };
  guard = started;
  started.on('error', () => ended(false)).on('exit', (_code, signal) => ended(signal === 'SIGKILL'));
  started.unref();
  (started.stdin as Socket | null)?.on('error', () => {}).unref();
  for (const line of guarded.values()) send(line);
}

function dismissWhenIdle(): void {
  idleTimer ??= setTimeout(() => {
    if (guarded.size > 0) return;
    guard?.stdin?.destroy();
    guard = undefined;
  }, IDLE_MS).unref();
  idleTimer.refresh();
}

/** Call it before a start, so that the command is unguarded for no longer than one write takes. */
export function prepareGuard(): void {
  try {
    if (!guard) start();
    dismissWhenIdle();
  } catch {
    // Out of memory or descriptors, the command's own start will fail too, and say so.
  }
}

/** `leads`: its group is its own. `isTold`: it has had its stop signal, so only force is left. */
export function guardTree(pid: number, leads: boolean, { signal, to, graceMs }: StopPolicy, isTold: boolean): void {
  const name = isTold ? '' : signalName(signal).replace(/^SIG/, '');
  const line = [pid, Number(leads), Math.min(Math.ceil(graceMs), MAX_GRACE_MS), to, name].join(' ');
  if (guarded.get(pid) !== line) send(line);
  guarded.set(pid, line);
}

export function unguardTree(pid: number): void {
  if (!guarded.delete(pid)) return;
  send(String(pid));
  if (guarded.size === 0) dismissWhenIdle();
}
