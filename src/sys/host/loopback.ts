/** Listening and connecting on this machine alone, over IPv4 and, where there is one, IPv6. */

import { connect, createServer, type ListenOptions, type Server } from 'node:net';
import { codeOf } from '../errno.ts';

export const LOOPBACKS = ['127.0.0.1', '::1'] as const;

export function listen(server: Server, options: ListenOptions): Promise<Server> {
  return new Promise((resolve, reject) => {
    // Later errors are failed accepts, after which the server goes on.
    server.on('error', reject).listen(options, () => resolve(server));
  });
}

export function closeServer(server: Server): Promise<void> {
  return new Promise((resolve) => server.close(() => resolve()));
}

/** Listens on both loopback addresses, or on neither. */
export async function listenOnLoopback(port: number, create: () => Server = createServer): Promise<Server[]> {
  const first = await listen(create(), { port, host: LOOPBACKS[0] });
  try {
    return [first, await listen(create(), { port, host: LOOPBACKS[1] })];
  } catch (error) {
    if (codeOf(error) !== 'EADDRINUSE') return [first];
    await closeServer(first);
    throw error;
  }
}

/** Connects and hangs up. Resolves with the errno's name, or with undefined if somebody listens. */
export function tryConnect(host: string, port: number, signal: AbortSignal): Promise<string | undefined> {
  return new Promise((resolve) => {
    const socket = connect({ host, port });
    const finish = (failure: string | undefined): void => {
      signal.removeEventListener('abort', giveUp);
      socket.destroy();
      resolve(failure);
    };
    const giveUp = (): void => finish('ETIMEDOUT');
    signal.addEventListener('abort', giveUp);
    socket.on('error', (error) => finish(codeOf(error) ?? error.message));
    // TCP lets a socket connect to itself, when it happens to be given the very port that it calls.
    socket.on('connect', () => finish(socket.localPort === port ? 'ECONNREFUSED' : undefined));
    if (signal.aborted) giveUp();
  });
}
