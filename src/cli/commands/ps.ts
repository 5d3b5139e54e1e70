import { ask } from '../../stack/control/client.ts';
import type { MemberStatus, Status } from '../../stack/control/status.ts';
import { isSweep } from '../../sweep/status.ts';
import { formatDuration } from '../../values/duration.ts';
import { formatSize } from '../../values/size.ts';
import { oneLine, table } from '../../values/text.ts';
import { findSocket, type Selection } from '../find.ts';
import { metricsText } from '../render/metrics.ts';
import { print } from '../render/print.ts';
import { sweepStatusText } from '../render/sweep-status.ts';

export interface PsFlags extends Selection {
  tree?: boolean;
  json?: boolean;
}

const HEADER = ['NAME', 'STATE', 'PID', 'PGID', 'RESTARTS', 'UPTIME', 'CPU', 'MEMORY'];

function row({ name, state, pid, pgid, restarts, uptimeMs, cpuMs, rssBytes, lastExit }: MemberStatus): string[] {
  const shown = state === 'ended' && lastExit ? `ended (${lastExit.signal ?? lastExit.code})` : state;
  if (uptimeMs === null) return [name, shown, '-', '-', String(restarts), '-', '-', '-'];
  return [
    name,
    shown,
    String(pid),
    String(pgid),
    String(restarts),
    formatDuration(uptimeMs),
    formatDuration(cpuMs),
    formatSize(rssBytes),
  ];
}

function treeLines({ tree }: MemberStatus): string {
  const depths = new Map<number, number>();
  const lines = tree.map(({ pid, ppid, command }) => {
    const depth = (depths.get(ppid) ?? 0) + 1;
    depths.set(pid, depth);
    return `${oneLine(`${'  '.repeat(depth)}${pid} ${command}`, process.stdout.columns || Infinity)}\n`;
  });
  return lines.join('');
}

export async function ps(flags: PsFlags): Promise<void> {
  const status = await ask<Status>(await findSocket(flags, () => !flags.tree), 'status');
  if (flags.json) return print(`${JSON.stringify(status)}\n`);
  if (isSweep(status)) return print(sweepStatusText(status));
  const ports = Object.entries(status.ports ?? {})
    .map(([name, port]) => `${name}=${port}`)
    .join(' ');
  const metrics = metricsText(status.metrics ?? {});
  const [header, ...rows] = table([HEADER, ...status.members.map(row)], new Set([2, 3, 4, 5, 6, 7])).split(/(?<=\n)/);
  await print(
    header +
      status.members.map((member, index) => rows[index] + (flags.tree ? treeLines(member) : '')).join('') +
      (ports && `ports: ${ports}\n`) +
      (status.isolation?.published ?? [])
        .map(({ outer, inner }) => `port ${inner} is published at localhost:${outer}\n`)
        .join('') +
      (metrics && `last values: ${metrics}\n`),
  );
}
