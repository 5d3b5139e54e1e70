/** A stack with nothing left to decide: variables expanded, values checked, defaults filled in. */

import type { Command } from '../../process/options.ts';
import type { Group, Leftovers, StopPolicy } from '../../sys/types.ts';

export interface HttpProbe {
  kind: 'http';
  url: string;
  host: string;
  port: number;
  /** If it is empty, 200 to 399. */
  statuses: readonly number[];
}

export type PolledProbe =
  | { kind: 'tcp'; host: string; port: number }
  | HttpProbe
  | { kind: 'file'; path: string }
  | { kind: 'command'; command: Command };

/** Literal text, or a regular expression. */
export type Pattern = string | RegExp;

export type Probe = PolledProbe | { kind: 'log'; pattern: Pattern } | { kind: 'notify' } | { kind: 'exit' };

export interface Health {
  probe: PolledProbe;
  intervalMs: number;
  timeoutMs: number;
  retries: number;
  /** For a file that is a heartbeat. */
  maxAgeMs: number | undefined;
}

export interface Watchdog {
  silenceMs: number | undefined;
  memoryBytes: number | undefined;
  log: Pattern | undefined;
}

export interface MetricPattern {
  name: string;
  pattern: RegExp;
  /** The numbers of its groups. */
  valueGroup: number;
  stepGroup: number | undefined;
}

/** The values of a metric that make a stop request. */
export interface MetricGoal {
  name: string;
  atLeast: number;
  atMost: number;
}

export interface Restart {
  on: 'failure' | 'always';
  max: number;
  backoffMs: number;
  dependents: boolean;
}

export interface LogLimits {
  maxBytes: number;
  keep: number;
}

export interface Readiness {
  probe: Probe;
  timeoutMs: number;
}

/** Patterns of paths, from `folder`. */
export interface WatchPlan {
  folder: string;
  wanted: readonly string[];
  unwanted: readonly string[];
}

export interface MemberPlan {
  name: string;
  /** The key under `processes`, which its replicas share. */
  process: string;
  command: Command;
  cwd: string;
  /** It lies in the run's folder, and is made along with that. */
  makesCwd: boolean;
  /** On top of the caller's environment. */
  env: Readonly<Record<string, string | undefined>>;
  /** The members that it starts after. */
  after: readonly string[];
  main: boolean;
  /** Even an exit with 0 ends the run. */
  endsRun: boolean;
  required: boolean;
  optional: boolean;
  /** If it keeps the caller's standard streams, its group. */
  foreground: Group | undefined;
  /** In the foreground, its output passes through brood all the same, for its log. */
  isCopied: boolean;
  /** What must answer before it starts. */
  waitFor: readonly PolledProbe[];
  /** Output of it that makes a stop request. */
  until: Pattern | undefined;
  watchdog: Watchdog | undefined;
  metrics: readonly MetricPattern[];
  tty: boolean;
  stdin: 'empty' | 'open' | 'terminal';
  /** It is not started with the others. */
  manual: boolean;
  quiet: boolean;
  watch: WatchPlan | undefined;
  health: Health | undefined;
  restart: Restart | undefined;
  stopCommand: Command | undefined;
  ready: Readiness | undefined;
  stop: StopPolicy;
  /** Its config names a way to stop it, which even Ctrl-C does not change. */
  hasOwnStop: boolean;
  leftovers: Leftovers;
}

export interface Publication {
  /** On the machine's loopback. */
  outer: number;
  inner: number;
}

export interface IsolationPlan {
  network: 'private' | 'outbound' | 'shared';
  published: readonly Publication[];
}

export interface Plan {
  folder: string;
  file: string | undefined;
  /** The absolute folder of `--out`. */
  out: string | undefined;
  /** What every member gets on top of the caller's environment. */
  env: Readonly<Record<string, string>>;
  /** Each stands after those that it needs. */
  members: readonly MemberPlan[];
  tcpPort: number | undefined;
  /** The values of its `ports`. */
  ports: Readonly<Record<string, number>>;
  isolation: IsolationPlan | undefined;
  timeoutMs: number;
  /** Both are undefined unless the config gives them. */
  delayMs: number | undefined;
  deadlineMs: number | undefined;
  logs: LogLimits & { timestamps: boolean };
  goal: MetricGoal | undefined;
  /** What is allowed, but probably not meant. */
  warnings: readonly string[];
}
