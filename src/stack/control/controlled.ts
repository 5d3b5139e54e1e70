/** What requests can do to a run. */

import type { Metric, RunResult } from '../events.ts';
import type { Member } from '../member/member.ts';
import type { Site } from '../member/site.ts';
import type { History } from '../output/history.ts';
import type { Plan } from '../plan/types.ts';
import type { Answer } from './replies.ts';
import type { Caller } from './socket.ts';
import type { Status } from './status.ts';

/** Who asks for the end: as far as can be told a member, the program that launched the run, or a person at a shell. */
export type Requester = 'member' | 'caller' | 'person';

/** What a reload has done, by the names of members. */
export interface Changes {
  started: string[];
  stopped: string[];
  restarted: string[];
}

export interface Controlled {
  readonly plan: Plan;
  readonly site: Site;
  readonly members: readonly Member[];
  readonly history: History;
  readonly metrics: { readonly trends: Record<string, number[]> };
  readonly ended: Promise<RunResult>;
  /** A member, or all replicas of a process. It throws if there is none. */
  readonly roster: { named(name: string): Member[] };
  readonly reloader: { reload(): Promise<Changes>; isStale(names: readonly string[]): Promise<boolean> };
  requestStop(code: number, reason: string, requester?: Requester): boolean;
  startMembers(names: readonly string[]): Promise<void>;
  stopMembers(names: readonly string[]): Promise<void>;
  report(metric: Metric): boolean;
  status(): Status;
}

export type Request = (run: Controlled, rest: string, caller: Caller) => Answer;

export function firstWord(text: string): [word: string, rest: string] {
  const [, word = '', rest = ''] = /^(\S*)\s*(.*)$/s.exec(text) ?? [];
  return [word, rest];
}
