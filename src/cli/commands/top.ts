import { ask } from '../../stack/control/client.ts';
import type { Status } from '../../stack/control/status.ts';
import { isSweep } from '../../sweep/status.ts';
import { dieOf, exit } from '../../sys/host/self.ts';
import { findSocket, type Selection } from '../find.ts';
import { needTerminal } from '../need-terminal.ts';
import { handleJobControl, handleSignals } from '../signals.ts';
import { Dashboard } from '../top/dashboard.ts';
import { RunSubject } from '../top/run-subject.ts';
import { SweepSubject } from '../top/sweep-subject.ts';
import { loadWidths } from '../top/text.ts';

export interface TopFlags extends Selection {
  /** `brood up --top` has started it, and tells of the run's end itself. */
  embedded?: boolean;
}

export async function top(flags: TopFlags): Promise<void> {
  needTerminal('brood top');
  const socket = await findSocket(flags, () => true);
  const [status] = await Promise.all([ask<Status>(socket, 'status'), loadWidths()]);
  const dashboard = new Dashboard(isSweep(status) ? new SweepSubject(socket, status) : new RunSubject(socket, status));
  const end = (signal: NodeJS.Signals): void => {
    dashboard.close();
    dieOf(signal, false);
  };
  handleSignals({ end, kill: () => {} });
  handleJobControl((isPaused) => dashboard.setAway(isPaused));
  process.on('exit', () => dashboard.close());
  const ending = await dashboard.run();
  if (ending && !flags.embedded) process.stderr.write(`brood: ${ending}\n`);
  exit(0, false);
}
