import { ask, sendRequests, stopRequest } from '../../stack/control/client.ts';
import { ConfigError } from '../../stack/errors.ts';
import { findSocket, type Selection } from '../find.ts';

export interface StopFlags extends Selection {
  code?: number;
  reason?: string;
}

async function stopMembers(names: readonly string[], flags: StopFlags): Promise<void> {
  if ((flags.code ?? flags.reason) !== undefined)
    throw new ConfigError('--code and --reason are for the end of the whole run, and not for one member.');
  const socket = await findSocket(flags);
  await ask(socket, `stop-member ${names.join(' ')}`);
}

export async function stop(names: string[], flags: StopFlags): Promise<void> {
  if (names.length > 0) return stopMembers(names, flags);
  let goesOn = false;
  const socket = await findSocket(flags, ({ sweep: { jobs, isDetached, isSlurm, total, done } }) => {
    // Scripts skip the present run of such a sweep in this way, and a person has Ctrl-C.
    const isOneRun = (jobs === 1 && !isDetached && !isSlurm) || flags.code !== undefined;
    goesOn = isOneRun && total - done > 1;
    return !isOneRun;
  });
  const reason = flags.reason ?? '';
  // A member that waited for the end would be waiting for its own.
  if (socket === process.env.BROOD_SOCKET && process.env.BROOD_MEMBER) {
    await ask(socket, stopRequest(flags.code ?? 0, reason));
    return;
  }
  const stopAndWait = async (code: number | undefined): Promise<void> => {
    for await (const _reply of sendRequests(socket, stopRequest(code, reason), 'wait'));
  };
  await stopAndWait(flags.code).catch((error: Error) => {
    // The run may have been started before brood was upgraded.
    if (!error.message.startsWith('"interrupt" is not a request')) throw error;
    return stopAndWait(0);
  });
  if (goesOn) process.stderr.write('brood: that run has been stopped, and its sweep goes on with the next.\n');
}
