/** The launcher's own process. */

import { addon, addonFailure } from '../addon.ts';
import { backend, currentBackend } from '../backend.ts';
import { childFinder, readProc, readProcLink, readStat } from '../linux/proc.ts';
import { signalNumber } from '../signals.ts';

/** Whether npm or its like started us. It passes on a Ctrl-C that we have had from the terminal already. */
export function parentRepeatsSignals(): boolean {
  return /^(npm|npx|pnpm|yarn|bun)\b/.test(readStat(process.ppid)?.name ?? '');
}

/** `stuck`: a thread is blocked in a write, and a normal exit would wait for it. */
export function exit(code: number, stuck: boolean): never {
  currentBackend().stopIdleHelpers();
  if (stuck && !addonFailure()) addon().exitNow(code);
  process.exit(code);
}

/** A shell tells a program that was interrupted from one that merely exits with 130, and stops its script or loop. */
export function dieOf(signal: NodeJS.Signals, stuck: boolean): never {
  currentBackend().stopIdleHelpers();
  process.removeAllListeners(signal);
  // PID 1 is immune to its own signals, and Windows has no such death.
  if (process.pid !== 1 && process.platform !== 'win32') process.kill(process.pid, signal);
  exit(128 + (signalNumber(signal) ?? 0), stuck);
}

/**
 * Node resets an ignored SIGHUP before any script runs, but nohup leaves other traces: it opens /dev/null for
 * writing as stdin, it sends output to nohup.out, and bash names it in `_`.
 */
export function isUnderNohup(): boolean {
  const isWriteOnly = /^flags:\s*\d*1$/m.test(readProc('self/fdinfo/0'));
  return (
    /(^|\/)nohup$/.test(process.env._ ?? '') ||
    (isWriteOnly && readProcLink('self/fd/0') === '/dev/null') ||
    readProcLink('self/fd/1').endsWith('/nohup.out')
  );
}

/** As PID 1 we inherit every orphan in the container, and Node reaps only the children that it has started. */
export function reapOrphans(): void {
  // On the portable back end, this would take Node's children from it.
  if (process.pid !== 1 || backend.name !== 'linux') return;
  process.on('SIGCHLD', () => {
    for (const { pid, live } of childFinder()(1)) if (!live) addon().reapInBackground(pid);
  });
}
