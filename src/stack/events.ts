/** What a run reports. The terminal, JSON and the run record only render this. */

import type { NamedProcess, ProcessInfo, Usage } from '../sys/types.ts';

/** Why a run ends. */
export type Cause =
  | 'main-ended'
  | 'stop-request'
  | 'member-failed'
  | 'member-ended'
  | 'unhealthy'
  | 'all-ended'
  | 'signal'
  | 'timeout'
  | 'not-ready'
  | 'start-failed'
  | 'internal-error';

/** Why a run ends, and with which exit code. */
export interface Ending {
  cause: Cause;
  /** The exit code of `brood up`. For a signal it is 128 plus its number. */
  code: number;
  /** In words. For a stop request, the reason that it gave. */
  reason: string;
  /** The member that caused it. */
  member?: string;
  /** The signal that brood got. */
  signal?: NodeJS.Signals;
}

/** One life of a member, from its start until its tree was gone. */
export interface MemberExit {
  pid: number;
  code: number | null;
  signal: string | null;
  /** Whether brood told it to stop, as opposed to its ending by itself. */
  stopped: boolean;
  /** ISO 8601. */
  startedAt: string;
  /** ISO 8601. */
  endedAt: string;
  durationMs: number;
  usage: Usage;
  /** How many descendants were alive when it ended by itself. */
  leftovers: number;
  /** Who outlasted the grace and got SIGKILL. */
  killed: NamedProcess[];
  /** Who may not be signalled and was left running. */
  survivors: NamedProcess[];
  /** With `leftovers: wait`: its command had ended before, and the code is that of the command. */
  daemon?: boolean;
  /** If it outlasted its grace: what that may have cost, and the remedy. */
  warning?: string;
}

/** A process of a member that has become unhealthy. */
export interface ProcessState extends ProcessInfo {
  /** Such as `'running'`, `'sleeping'` or `'waiting for I/O'`. */
  state: string;
}

/** How a run ended. */
export interface RunResult extends Ending {
  durationMs: number;
  /** In start order. A member that never started has no exits; of one that restarts, the last 1000 are kept. */
  members: { name: string; exits: MemberExit[] }[];
  /** The last value of each metric. */
  metrics: Record<string, number>;
}

/** One value of a metric. It may be NaN or infinite. */
export interface Metric {
  /** Null for a request that names no member, in a stack with several and no main process. */
  member: string | null;
  name: string;
  value: number;
  step: number | null;
}

/** Something that happened in a run. */
export type EventData =
  | { type: 'started'; member: string; pid: number; pgid: number }
  | { type: 'ready'; member: string }
  | { type: 'output'; member: string; text: string }
  | ({ type: 'exited'; member: string } & MemberExit)
  | { type: 'unhealthy'; member: string; answer: string; tree: ProcessState[] }
  | { type: 'restarting'; member: string; delayMs: number }
  | ({ type: 'metric' } & Metric)
  | { type: 'notice'; message: string }
  | ({ type: 'stopping'; delayMs: number } & Ending)
  | ({ type: 'ended' } & RunResult);

/** A happening and its time, in ISO 8601. */
export type StackEvent = EventData & { time: string };

/** Output has its own path, without an object for each line: it is nearly all of the traffic. */
export interface Observer {
  event?(event: StackEvent): void;
  /** The run has a new plan, and perhaps other members. */
  replanned?(): void;
  /** Whole lines, each with its newline. `block` is overwritten after the call. */
  lines?(member: string, block: Buffer): void;
  /** What a member in the foreground has written, as it is. Its `lines` follow. `chunk` is overwritten after the call. */
  copy?(stream: 'stdout' | 'stderr', chunk: Buffer): void;
  /** Its unfinished line has changed; a character stands for a byte (latin1). `redrawn`: that is a progress bar. */
  partial?(member: string, text: string, redrawn: boolean): void;
}
