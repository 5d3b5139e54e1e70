/** The launcher's own process. */

import { currentBackend } from './backend.ts';
import { addon } from './native/addon.ts';
import { readStat } from './proc.ts';
import { signalNumber } from './signals.ts';

/** Whether npm or its like started us. It passes on a Ctrl-C that we have had from the terminal already. */
export function parentRepeatsSignals(): boolean {
  return /^(npm|npx|pnpm|yarn|bun)\b/.test(readStat(process.ppid)?.name ?? '');
}

/** `stuck`: a thread is blocked in a write, and a normal exit would wait for it. */
export function exit(code: number, stuck: boolean): never {
  currentBackend().retire();
  if (stuck) addon().exitNow(code);
  process.exit(code);
}

/** A shell tells a program that was interrupted from one that merely exits with 130, and stops its script or loop. */
export function dieOf(signal: NodeJS.Signals, stuck: boolean): never {
  currentBackend().retire();
  process.removeAllListeners(signal);
  // PID 1 is immune to its own signals.
  if (process.pid !== 1) process.kill(process.pid, signal);
  exit(128 + (signalNumber(signal) ?? 0), stuck);
}
