/** What the system knows about TCP ports. */

import { createServer } from 'node:net';
import { codeOf } from './errno.ts';
import { listen } from './loopback.ts';
import { numbersIn, readProc, readProcLink, readStat } from './proc.ts';

const LISTEN = '0A';

/** The ports from which the kernel serves outgoing connections. */
export function ephemeralRange(): [number, number] {
  const [low, high] = readProc('sys/net/ipv4/ip_local_port_range').trim().split(/\s+/).map(Number);
  return low && high ? [low, high] : [49152, 65535];
}

/**
 * Claims a port's number against every brood on this machine, without using the port. Undefined if it is claimed.
 * The claim is a name in Linux's abstract socket space: it leaves no file, and dies with its holder.
 */
export async function claimPort(port: number): Promise<(() => void) | undefined> {
  try {
    const server = await listen(
      createServer((socket) => socket.destroy()),
      // Node 20 pads such a name with NULs and Node 22 does not, so it fills the whole address.
      { path: `\0brood-port-${port}-`.padEnd(108, '-') },
    );
    server.unref();
    return () => server.close();
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
}

/** Who listens on a port, as far as this user may see: `python3 (pid 812)`. */
export function holderOfPort(port: number): string {
  const suffix = `:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const rows = `${readProc('net/tcp')}${readProc('net/tcp6')}`
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter((row) => row[1]?.endsWith(suffix) && row[3] === LISTEN);
  if (rows.length === 0) return 'another process';
  const sockets = new Set(rows.map((row) => `socket:[${row[9]}]`));
  for (const pid of numbersIn('')) {
    const holds = numbersIn(`${pid}/fd`).some((fd) => sockets.has(readProcLink(`${pid}/fd/${fd}`)));
    if (holds) return `${readStat(pid)?.name} (pid ${pid})`;
  }
  return `a process of user ${rows[0]?.[7]}`;
}
