/** A run at this moment, as the request `status` tells it. */

import type { ProcessInfo } from '../../sys/types.ts';
import type { StoredNumber } from '../../values/number.ts';
import type { Member, MemberState } from '../member/member.ts';
import type { IsolationPlan } from '../plan/types.ts';

const MAX_UNFINISHED = 4096;

export interface MemberStatus {
  name: string;
  state: MemberState['is'];
  pid: number | null;
  pgid: number | null;
  restarts: number;
  uptimeMs: number | null;
  /** Of the whole tree, as is `rssBytes`. */
  cpuMs: number;
  rssBytes: number;
  /** How its last life ended. */
  lastExit: { code: number | null; signal: string | null } | null;
  tree: ProcessInfo[];
  /** What it has printed since its last whole line: a prompt, or progress bars. */
  unfinished: string;
}

export interface Status {
  /** The launcher's. */
  pid: number;
  folder: string;
  file: string | null;
  /** The absolute folder of `--out`. */
  out: string | null;
  state: 'starting' | 'ready' | 'stopping';
  startedAt: string;
  members: MemberStatus[];
  /** The values of its `ports`. */
  ports: Record<string, number>;
  /** `pid` is that of its process 1. */
  isolation: (IsolationPlan & { pid: number }) | null;
  /** The last values. */
  metrics: Record<string, StoredNumber>;
}

export function memberStatus({ name, state, life, restarts, exits }: Member, unfinished: string): MemberStatus {
  const tree = life?.tree.list() ?? [];
  const last = exits.at(-1);
  return {
    name,
    state,
    pid: life?.tree.pid ?? null,
    pgid: life?.tree.pgid ?? null,
    restarts,
    uptimeMs: life?.ageMs ?? null,
    cpuMs: tree.reduce((sum, { cpuMs }) => sum + cpuMs, 0),
    rssBytes: tree.reduce((sum, { rssBytes }) => sum + rssBytes, 0),
    lastExit: last ? { code: last.code, signal: last.signal } : null,
    tree,
    unfinished: Buffer.from(unfinished.slice(-MAX_UNFINISHED), 'latin1').toString(),
  };
}
