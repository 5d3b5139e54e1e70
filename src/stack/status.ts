/** A run at this moment, as the request `status` tells it. */

import type { Member, MemberState } from './member.ts';

export interface MemberStatus {
  name: string;
  state: MemberState['is'];
  pid: number | null;
  pgid: number | null;
}

export interface Status {
  /** The launcher's. */
  pid: number;
  folder: string;
  file: string | null;
  state: 'starting' | 'ready' | 'stopping';
  members: MemberStatus[];
}

export function memberStatus({ name, state, life }: Member): MemberStatus {
  return { name, state, pid: life?.tree.pid ?? null, pgid: life?.tree.pgid ?? null };
}
