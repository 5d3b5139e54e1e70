/** Starts a process inside an isolated run. native/isolation/isolation.h says how. */

import { addon } from '../../addon.ts';
import { SystemError } from '../../errno.ts';
import { type Role, startKeeperProgram } from '../keeper-program.ts';
import { close } from '../poller.ts';
import { Kind, REPORT_BYTES, Report } from '../wire.ts';
import { explainRefusal } from './refusal.ts';

function awaitPid(socket: number): number {
  const report = new Report();
  addon().awaitReadable(socket, -1);
  if (addon().read(socket, report.bytes) !== REPORT_BYTES) throw new SystemError('EPIPE', 'keeper', 'its keeper died');
  if (report.kind === Kind.started) return report.innerPid;
  throw new SystemError(-report.status, 'isolation', explainRefusal(-report.status, report.count));
}

/** Closes `theirs`. Blocks for a few milliseconds, and returns the new child's pid outside and inside. */
export function startInside(ours: number, theirs: number, role: Role): [outer: number, inner: number] {
  let starter: number;
  try {
    starter = startKeeperProgram(theirs, role);
  } finally {
    close(theirs);
  }
  let pid: number | undefined;
  try {
    pid = awaitPid(ours);
    return [pid, awaitPid(ours)];
  } catch (error) {
    if (pid !== undefined) addon().wait(pid, 0);
    throw error;
  } finally {
    addon().wait(starter, 0);
  }
}
