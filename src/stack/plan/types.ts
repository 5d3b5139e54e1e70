/** A stack with nothing left to decide: variables expanded, values checked, defaults filled in. */

import type { Command } from '../../process/options.ts';
import type { Leftovers, StopPolicy } from '../../sys/types.ts';

export type Probe = { kind: 'tcp'; host: string; port: number };

export interface Readiness {
  probe: Probe;
  timeoutMs: number;
}

export interface MemberPlan {
  name: string;
  command: Command;
  cwd: string;
  /** On top of the caller's environment. */
  env: Readonly<Record<string, string | undefined>>;
  /** The members that it starts after. */
  after: readonly string[];
  main: boolean;
  /** It keeps the caller's terminal and process group. */
  foreground: boolean;
  ready: Readiness | undefined;
  stop: StopPolicy;
  leftovers: Leftovers;
}

export interface Plan {
  folder: string;
  file: string | undefined;
  /** What every member gets on top of the caller's environment. */
  env: Readonly<Record<string, string>>;
  /** Each stands after those that it needs. */
  members: readonly MemberPlan[];
  tcpPort: number | undefined;
  timeoutMs: number;
  delayMs: number;
  deadlineMs: number;
}
