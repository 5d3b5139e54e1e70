/** An isolated run's network, for us, who are outside. A socket stays in the network in which it was made. */

import { isIP, Socket } from 'node:net';
import { hostname } from 'node:os';
import { addon } from '../../addon.ts';
import { checked, SystemError } from '../../errno.ts';
import { listen, type Network } from '../../host/loopback.ts';
import { close, WRITABLE, watch } from '../poller.ts';
import type { Init } from './init.ts';

/** Node gets a descriptor that nobody else watches or closes. */
function handOver(fd: number): number {
  try {
    const copy = checked<number>(addon().duplicate(fd), 'dup');
    addon().disown(copy);
    return copy;
  } finally {
    close(fd);
  }
}

function whenWritable(fd: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      signal.removeEventListener('abort', finish);
      resolve();
    };
    signal.addEventListener('abort', finish);
    watch(fd, WRITABLE, finish, true);
    if (signal.aborted) finish();
  });
}

async function addressOf(host: string): Promise<string> {
  if (isIP(host)) return host;
  return host === hostname() ? '127.0.0.1' : (await (await import('node:dns/promises')).lookup(host)).address;
}

export function networkOf(init: Init): Network {
  return {
    procFolder: `${init.pid}/net`,
    listen: async (server, host, port) => listen(server, { fd: handOver(init.openSocket(true, host, port)) }),
    async connect(host, port, signal) {
      const fd = init.openSocket(false, await addressOf(host), port);
      await whenWritable(fd, signal);
      // Writing nothing tells how the attempt has ended.
      const failure = signal.aborted ? 'ETIMEDOUT' : addon().write(fd, Buffer.allocUnsafe(1).subarray(0, 0));
      if (!failure) return new Socket({ fd: handOver(fd), allowHalfOpen: true });
      close(fd);
      throw new SystemError(failure, 'connect');
    },
  };
}
