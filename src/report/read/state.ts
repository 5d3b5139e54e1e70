/** How a stored run stands. A record that has not ended does not say whether its launcher is alive. */

import { hostname } from 'node:os';
import type { RunRecord } from '../../stack/record/format.ts';
import type { RunStatus } from '../../sweep/outcome.ts';
import { tryLock } from '../../sys/host/lock.ts';

/** `unknown` has not ended, and is another machine's, so it may be running or have been killed. */
export type OpenState = 'running' | 'killed' | 'unknown';
export type RunState = RunStatus | OpenState;

/** Undefined if the lock cannot be tried, as in a folder that is only readable. */
export function isLocked(path: string): boolean | undefined {
  try {
    const unlock = tryLock(path);
    unlock?.();
    return !unlock;
  } catch {
    return undefined;
  }
}

export function openStateOf(folder: string, { host }: RunRecord): OpenState {
  const isAlive = host === hostname() ? isLocked(folder) : undefined;
  if (isAlive === undefined) return 'unknown';
  return isAlive ? 'running' : 'killed';
}
