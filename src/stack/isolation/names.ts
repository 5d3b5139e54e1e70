/** What names and addresses mean inside a run's own network. */

import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { hostname, networkInterfaces } from 'node:os';
import { join } from 'node:path';

/** slirp4netns answers there, and pasta is told to. */
export const NAME_SERVER = '10.0.2.3';
const MAX_ADDRESSES = 16;

function linesOf(path: string): string[] {
  return existsSync(path) ? readFileSync(path, 'latin1').split('\n') : [];
}

function write(path: string, lines: readonly string[]): string {
  writeFileSync(path, `${lines.join('\n')}\n`, { encoding: 'latin1', mode: 0o644 });
  return path;
}

/** ROS gives out the machine's name as a node's address. Returns the path of the stand-in for /etc/hosts. */
export function writeHosts(folder: string): string {
  const name = hostname();
  const namesOf = (line: string): string[] => line.replace(/#.*/, '').trim().split(/\s+/).slice(1);
  const isOurs = (line: string): boolean => namesOf(line).some((each) => each.toLowerCase() === name.toLowerCase());
  const lines = linesOf('/etc/hosts');
  const moved = lines.map((line) =>
    isOurs(line) && !/^\s*(127\.|::1\s)/.test(line) ? `127.0.0.1 ${namesOf(line).join(' ')}` : line,
  );
  return write(join(folder, 'hosts'), lines.some(isOurs) ? moved : [...lines, `127.0.0.1 ${name}`]);
}

/** The machine's own name server may listen on its loopback, as systemd-resolved does. */
export function writeResolver(folder: string): string {
  const kept = linesOf('/etc/resolv.conf').filter((line) => /^(search|domain|options)\s/.test(line));
  return write(join(folder, 'resolv.conf'), [`nameserver ${NAME_SERVER}`, ...kept]);
}

/** For ROS_IP, and for a name service such as nscd, which answers from outside. */
export function machineAddresses(): string[] {
  const all = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  const own = all.filter(({ family, address }) => family === 'IPv4' && !address.startsWith('127.'));
  return own.map(({ address }) => address).slice(0, MAX_ADDRESSES);
}
