/** Signals a process that is not our child, and never a later one with its number. */

import { addon, addonFailure } from '../addon.ts';
import { close } from './poller.ts';
import { readStat, type Stat } from './proc.ts';

function isAlive({ pid, born }: Stat): boolean {
  const now = readStat(pid);
  return now?.born === born && now.live;
}

/** False if it may not be signalled. */
export function deliver(stat: Stat, signal: number): boolean {
  const pidfd = addonFailure() ? -1 : (addon().pidfdOpen?.(stat.pid) ?? -1);
  try {
    if (stat.pid <= 1 || !isAlive(stat)) return true;
    if (pidfd >= 0) return addon().pidfdSignal(pidfd, signal) === 0 || !isAlive(stat);
    return process.kill(stat.pid, signal);
  } catch {
    return !isAlive(stat);
  } finally {
    if (pidfd >= 0) close(pidfd);
  }
}
