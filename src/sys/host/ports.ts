/** What the system knows about TCP ports. */

import { once } from 'node:events';
import { createServer } from 'node:net';
import { isBun } from '../defaults.ts';
import { codeOf } from '../errno.ts';
import { numbersIn, readProc, readProcLink, readStat } from '../linux/proc.ts';
import { listen, type Network } from './loopback.ts';

const LISTEN = '0A';

/** The ports from which the kernel serves outgoing connections. */
export function ephemeralRange(): [number, number] {
  const [low, high] = readProc('sys/net/ipv4/ip_local_port_range').trim().split(/\s+/).map(Number);
  return low && high ? [low, high] : [49152, 65535];
}

async function holdName(path: string): Promise<{ close(): unknown }> {
  return (
    await listen(
      createServer((socket) => socket.destroy()),
      { path },
    )
  ).unref();
}

async function holdUdpPort(port: number): Promise<{ close(): unknown }> {
  const socket = (await import('node:dgram')).createSocket('udp4').unref();
  try {
    await once(socket.bind(port, '127.0.0.1'), 'listening');
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

/** Something that one process at a time can have, that leaves no file, and that dies with its holder. */
function holdToken(port: number): Promise<{ close(): unknown }> {
  // Node 20 pads an abstract socket's name with NULs and Node 22 does not, so this one fills the whole address.
  // Bun refuses that length.
  if (process.platform === 'linux') return holdName(`\0brood-port-${port}-`.padEnd(isBun ? 107 : 108, '-'));
  if (process.platform === 'win32') return holdName(`\\\\.\\pipe\\brood-port-${port}`);
  // Another number, because its member may want the port for UDP too.
  return holdUdpPort(port < 20_000 ? port + 40_000 : port - 10_000);
}

/** Claims a port's number against every brood on this machine, without using the port. Undefined if it is claimed. */
export async function claimPort(port: number): Promise<(() => void) | undefined> {
  try {
    const token = await holdToken(port);
    return () => token.close();
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE') return undefined;
    throw error;
  }
}

/** Who listens on a port, as far as this user may see: `python3 (pid 812)`. */
export function holderOfPort(port: number, { procFolder }: Network): string {
  const suffix = `:${port.toString(16).toUpperCase().padStart(4, '0')}`;
  const rows = `${readProc(`${procFolder}/tcp`)}${readProc(`${procFolder}/tcp6`)}`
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
