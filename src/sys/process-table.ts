/** The process table of any Unix: from /proc on Linux, else from `ps`. */

import { spawnSync } from 'node:child_process';
import { basename } from 'node:path';
import { addon, addonFailure } from './addon.ts';
import { describe, everyProcess, procIsOurs } from './linux/proc.ts';
import type { ProcessInfo } from './types.ts';

export interface Entry {
  pid: number;
  ppid: number;
  pgid: number;
  /** 0 if it cannot be known: `ps` does not tell it everywhere. */
  sid: number;
  name: string;
  /** With the pid, it tells a process from a later one with the same number. */
  born: number | string;
  describe(): ProcessInfo;
}

/** `[[days-]hours:]minutes:seconds` */
function toMs(time: string): number {
  const [seconds = 0, minutes = 0, hours = 0, days = 0] = time.split(/[-:]/).map(Number).reverse();
  return Math.round((((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000);
}

export function readWithPs(): Entry[] {
  // An option for each column, because BSD takes all that follows an = for the heading.
  const columns = ['pid', 'ppid', 'pgid', 'state', 'rss', 'time', 'lstart', 'command'].flatMap((column) => [
    '-o',
    `${column}=`,
  ]);
  const ps = spawnSync('ps', ['-Aww', ...columns], {
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C' },
    maxBuffer: Infinity,
  });
  const rows = (ps.stdout ?? '').matchAll(
    /^ *(\d+) +(\d+) +(\d+) +([^Z ]\S*) +(\d+) +(\S+) +((?:\S+ +){4}\d{4}) +(.*)$/gm,
  );
  return [...rows].flatMap(([, ...fields]) => {
    const [pid = 0, ppid = 0, pgid = 0, , rssKib = 0] = fields.map(Number);
    const [time = '', born = '', command = ''] = fields.slice(5);
    const info = {
      pid,
      ppid,
      pgid,
      sid: addonFailure() ? 0 : Math.max(0, addon().getsid(pid)),
      command,
      cpuMs: toMs(time),
      rssBytes: rssKib * 1024,
    };
    return pid === ps.pid ? [] : [{ ...info, name: basename(command.split(' ')[0] ?? ''), born, describe: () => info }];
  });
}

/** The live processes. None if they cannot be known: with a foreign /proc, `ps` would be as wrong as we. */
export function processTable(): Entry[] {
  if (process.platform !== 'linux') return readWithPs();
  return procIsOurs()
    ? everyProcess().flatMap((stat) => (stat.live ? [{ ...stat, describe: () => describe(stat) }] : []))
    : [];
}

/** `roots` with their descendants, each before its own. */
export function withDescendants(roots: readonly Entry[], table: readonly Entry[]): Entry[] {
  const found = new Set<Entry>();
  const pids = new Set(roots.map(({ pid }) => pid));
  const pending = [
    ...roots.filter(({ ppid }) => pids.has(ppid)),
    ...roots.filter(({ ppid }) => !pids.has(ppid)).reverse(),
  ];
  for (let entry = pending.pop(); entry; entry = pending.pop()) {
    if (found.has(entry)) continue;
    const { pid } = entry;
    found.add(entry);
    pending.push(...table.filter(({ ppid }) => ppid === pid).reverse());
  }
  return [...found];
}
