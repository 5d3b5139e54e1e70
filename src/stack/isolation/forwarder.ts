/** Carries TCP connections from a port on one loopback to a port on another. */

import { createServer, type Server, type Socket } from 'node:net';
import { pause, performance } from '../../sys/clock.ts';
import { causeOf, codeOf } from '../../sys/errno.ts';
import { LOOPBACKS, listenOnLoopback, type Network } from '../../sys/host/loopback.ts';
import { holderOfPort } from '../../sys/host/ports.ts';
import { StackError } from '../errors.ts';

const CONNECT_MS = 30_000;
const DRAIN_MS = 1000;

function connect(network: Network, port: number): Promise<Socket> {
  const signal = AbortSignal.timeout(CONNECT_MS);
  return network.connect(LOOPBACKS[0], port, signal).catch(() => network.connect(LOOPBACKS[1], port, signal));
}

export class Forwarder {
  readonly #servers: Server[] = [];
  readonly #sockets = new Set<Socket>();

  async open(from: Network, port: number, to: Network, target: number): Promise<void> {
    const accept = (client: Socket): void => void this.#carry(this.#hold(client), to, target);
    try {
      this.#servers.push(...(await listenOnLoopback(port, () => createServer({ allowHalfOpen: true }, accept), from)));
    } catch (error) {
      const cause = codeOf(error) === 'EADDRINUSE' ? `it is in use by ${holderOfPort(port, from)}` : causeOf(error);
      throw new StackError(`cannot publish on port ${port}: ${cause}. Choose another, or write "auto:${target}".`);
    }
  }

  /** A server's last answer may still be on its way. */
  async close(): Promise<void> {
    for (const server of this.#servers.splice(0)) server.close();
    for (const end = performance.now() + DRAIN_MS; performance.now() < end; await pause(5))
      if ([...this.#sockets].every(({ writableFinished, readableEnded }) => writableFinished || readableEnded)) break;
    for (const socket of this.#sockets) socket.destroy();
  }

  #hold(socket: Socket): Socket {
    this.#sockets.add(socket);
    // 'close' follows an error.
    return socket
      .setNoDelay()
      .on('error', () => {})
      .on('close', () => this.#sockets.delete(socket));
  }

  async #carry(client: Socket, network: Network, port: number): Promise<void> {
    const server = await connect(network, port).then(
      (socket) => this.#hold(socket),
      () => undefined,
    );
    if (!server || client.destroyed) {
      server?.destroy();
      if (!client.destroyed) client.resetAndDestroy();
      return;
    }
    for (const [one, other] of [
      [client, server],
      [server, client],
    ] as const) {
      one.pipe(other);
      one.on('error', () => other.destroy());
    }
  }
}
