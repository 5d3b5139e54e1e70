/** A sweep's own control socket, beside those of its runs. `brood ps` and `brood stop` find it as they find a run's. */

import { firstWord } from '../stack/control/controlled.ts';
import type { Answer } from '../stack/control/replies.ts';
import { type Caller, SocketControl } from '../stack/control/socket.ts';
import { reserveSocket } from '../stack/open.ts';
import type { SweepStatus } from './status.ts';

export interface ControlledSweep {
  readonly ended: Promise<void>;
  status(): SweepStatus;
  stop(reason: string): void;
}

function handleRequest(sweep: ControlledSweep, text: string, caller: Caller): Answer {
  const [name, rest] = firstWord(text);
  if (name === 'status') return sweep.status();
  if (name === 'interrupt') {
    sweep.stop(rest);
    return {};
  }
  if (name !== 'wait')
    throw new Error('this is a sweep, and none of its runs is under way on this machine. See "brood ps".');
  caller.keepOpen();
  return sweep.ended.then(() => ({}));
}

/** `folder` is the stack's. Returns a way to close it. */
export async function listenForSweep(sweep: ControlledSweep, folder: string): Promise<() => void> {
  const control = new SocketControl(reserveSocket(folder), (request, caller) => handleRequest(sweep, request, caller));
  await control.listen().catch((error: unknown) => {
    control.close();
    throw error;
  });
  return () => control.close();
}
