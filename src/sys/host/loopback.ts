/** Listening and connecting on this machine alone, over IPv4 and, where there is one, IPv6. */

import { connect, createServer, type ListenOptions, type Server, type Socket } from 'node:net';
import { codeOf, SystemError } from '../errno.ts';

export const LOOPBACKS = ['127.0.0.1', '::1'] as const;

/** This machine's, or an isolated run's own. */
export interface Network {
  /** Below /proc. */
  readonly procFolder: string;
  /** The socket stays open for writing when its peer has finished. */
  connect(host: string, port: number, signal: AbortSignal): Promise<Socket>;
  listen(server: Server, host: string, port: number): Promise<Server>;
}

export function listen(server: Server, options: ListenOptions | { fd: number }): Promise<Server> {
  return new Promise((resolve, reject) => {
    // Later errors are failed accepts, after which the server goes on.
    server.on('error', reject).listen(options, () => resolve(server));
  });
}

export function closeServer(server: Server): Promise<void> {
  return new Promise((resolve) => server.close(() => resolve()));
}

function connectTo(host: string, port: number, signal: AbortSignal): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connect({ host, port, allowHalfOpen: true });
    const finish = (error?: Error): void => {
      signal.removeEventListener('abort', giveUp);
      if (!error) return resolve(socket);
      socket.destroy();
      reject(error);
    };
    const giveUp = (): void => finish(new SystemError('ETIMEDOUT', 'connect'));
    signal.addEventListener('abort', giveUp);
    socket.on('error', finish).on('connect', () => finish());
    if (signal.aborted) giveUp();
  });
}

export const machineNetwork: Network = {
  procFolder: 'net',
  connect: connectTo,
  listen: (server, host, port) => listen(server, { port, host }),
};

/** Listens on both loopback addresses, or on neither. */
export async function listenOnLoopback(
  port: number,
  create: () => Server = createServer,
  network = machineNetwork,
): Promise<Server[]> {
  const first = await network.listen(create(), LOOPBACKS[0], port);
  try {
    return [first, await network.listen(create(), LOOPBACKS[1], port)];
  } catch (error) {
    if (codeOf(error) !== 'EADDRINUSE') return [first];
    await closeServer(first);
    throw error;
  }
}

/** Connects and hangs up. Resolves with the errno's name, or with undefined if somebody listens. */
export async function tryConnect(
  network: Network,
  host: string,
  port: number,
  signal: AbortSignal,
): Promise<string | undefined> {
  try {
    const socket = await network.connect(host, port, signal);
    // TCP lets a socket connect to itself, when it happens to be given the very port that it calls.
    const isItself = socket.localPort === port;
    socket.destroy();
    return isItself ? 'ECONNREFUSED' : undefined;
  } catch (error) {
    return codeOf(error) ?? (error as Error).message;
  }
}
