import { ask, sendRequests, stopRequest } from '../../stack/control/client.ts';
import { findSocket, type Selection } from '../find.ts';

export interface StopFlags extends Selection {
  code?: number;
  reason?: string;
}

export async function stop(flags: StopFlags): Promise<void> {
  const socket = await findSocket(flags);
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
}
