import { StackError } from '../errors.ts';

/** The socket of the run that this process is a member of. */
export function ownSocket(): string {
  const socket = process.env.BROOD_SOCKET;
  if (socket) return socket;
  throw new StackError('BROOD_SOCKET is not set, so this process is not a member of a running stack.', 1);
}
