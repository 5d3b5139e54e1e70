import { ask, sendRequests, stopRequest } from '../../stack/control/client.ts';
import { findSocket, type Selection } from '../find.ts';

export interface StopFlags extends Selection {
  code?: number;
  reason?: string;
}

export async function stop(flags: StopFlags): Promise<void> {
  const socket = await findSocket(flags);
  const request = stopRequest(flags.code ?? 0, flags.reason ?? '');
  // A member that waited for the end would be waiting for its own.
  if (socket === process.env.BROOD_SOCKET && process.env.BROOD_MEMBER) await ask(socket, request);
  else for await (const _reply of sendRequests(socket, request, 'wait'));
}
