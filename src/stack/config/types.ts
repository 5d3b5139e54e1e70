/** A stack as users write it, in brood.yaml or as an object. docs/config.md is the reference. */

import type { Duration } from '../../process/duration.ts';
import type { Leftovers } from '../../sys/types.ts';

/** A string goes to the shell; an array is executed without one, after `${NAME}` is expanded in it. */
export type CommandConfig = string | readonly (string | number)[];

/** Environment variables. */
export type EnvConfig = Readonly<Record<string, string | number | boolean>>;

/** When a process counts as ready. */
export interface ReadyConfig {
  /** A port, or `host:port`, accepts connections. */
  tcp?: number | string | undefined;
  /** How long to wait for it. Default: 60 s. */
  timeout?: Duration | undefined;
}

/** How a process is stopped. */
export interface StopConfig {
  /** Default: SIGTERM. */
  signal?: string | number | undefined;
  /** How long it has before SIGKILL. Default: 5 s. */
  grace?: Duration | undefined;
}

/** One process of a stack. */
export interface ProcessConfig {
  /** What to run. */
  command: CommandConfig;
  /** Its working directory. Default: the stack's folder. */
  cwd?: string | undefined;
  /** Its own variables, on top of the stack's. */
  env?: EnvConfig | undefined;
  /** The run ends when this one ends. */
  main?: boolean | undefined;
  /** It starts when these are ready, and stops before they do. */
  after?: string | readonly string[] | undefined;
  /** Default: ready as soon as it has started. */
  ready?: ReadyConfig | undefined;
  /** How it is stopped. */
  stop?: StopConfig | undefined;
  /** What happens to descendants that outlive it. Default: `'stop'`. */
  leftovers?: Leftovers | undefined;
}

/** A stack: the object form of brood.yaml. */
export interface StackConfig {
  /** The members, by name. */
  processes: Readonly<Record<string, ProcessConfig>>;
  /** Each name becomes a variable that holds a free port. */
  ports?: readonly string[] | undefined;
  /** Variables for every process. */
  env?: EnvConfig | undefined;
  /** `tcp`: a loopback port on which the bytes `killall` stop the run, or `'auto'`. */
  control?: { tcp?: number | string | undefined } | undefined;
  /** The run ends with 124 after this long. */
  timeout?: Duration | undefined;
  /** `delay`: the pause after a stop request. `deadline`: the limit for the teardown after it. */
  stop?: { delay?: Duration | undefined; deadline?: Duration | undefined } | undefined;
}
