/** A stack as users write it, in brood.yaml or as an object. docs/config.md is the reference. */

import type { Leftovers } from '../../sys/types.ts';
import type { Duration } from '../../values/duration.ts';

/** A string goes to the shell; an array is executed without one, after `${NAME}` is expanded in it. */
export type CommandConfig = string | readonly (string | number)[];

/** Environment variables. */
export type EnvConfig = Readonly<Record<string, string | number | boolean>>;

/** A question that can be asked again and again. Give one of these. */
export interface ProbeConfig {
  /** A port, or `host:port`, accepts connections. */
  tcp?: number | string | undefined;
  /** A URL answers with a status from 200 to 399. */
  http?: number | string | undefined;
  /** A file exists. */
  file?: string | undefined;
  /** A command exits with 0. */
  command?: CommandConfig | undefined;
}

/** When a process counts as ready. */
export interface ReadyConfig extends ProbeConfig {
  /** It prints this text, or a match of this `/pattern/`. */
  log?: number | string | undefined;
  /** It sends `ready NAME` to the control socket. */
  notify?: boolean | undefined;
  /** It has exited with 0: a set-up task. */
  exit?: boolean | undefined;
  /** How long to wait for it. Default: 60 s, and no limit for `exit`. */
  timeout?: Duration | undefined;
}

/** A probe that is repeated once the process is ready. Its failure counts as the process's. */
export interface HealthConfig extends ProbeConfig {
  /** The pause between tries. Default: 2 s. */
  interval?: Duration | undefined;
  /** The limit for one try. Default: 5 s. */
  timeout?: Duration | undefined;
  /** How many failures in a row it takes. Default: 3. */
  retries?: number | string | undefined;
}

/** When a process is started again. */
export interface RestartConfig {
  /** Default: `'failure'`. */
  on?: 'failure' | 'always' | undefined;
  /** How many restarts it has. Default: no limit. */
  max?: number | string | undefined;
  /** The first pause, which doubles up to 30 s. Default: 250 ms. */
  backoff?: Duration | undefined;
}

/** How a process is stopped. */
export interface StopConfig {
  /** Default: SIGTERM. */
  signal?: string | number | undefined;
  /** How long it has before SIGKILL. Default: 5 s. */
  grace?: Duration | undefined;
  /** With `'process'`, its group gets the signal only once it has ended. Default: `'group'`. */
  to?: 'group' | 'process' | undefined;
  /** Run in place of the signal. */
  command?: CommandConfig | undefined;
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
  /** Its output goes to a pseudo-terminal. */
  tty?: boolean | undefined;
  /** How many of it run, named NAME.1, NAME.2 and so on. */
  replicas?: number | string | undefined;
  /** Default: never. */
  restart?: RestartConfig | undefined;
  /** Default: it is healthy while it runs. */
  health?: HealthConfig | undefined;
}

/** A stack: the object form of brood.yaml. */
export interface StackConfig {
  /** The members, by name. */
  processes: Readonly<Record<string, ProcessConfig>>;
  /** Each name becomes a variable that holds a free port. */
  ports?: readonly string[] | undefined;
  /** Variables for every process. */
  env?: EnvConfig | undefined;
  /** Files of variables. Default: `.env` beside the stack's file, if there is one. */
  env_file?: string | readonly string[] | undefined;
  /** With `--out`: the size at which a log is rotated (32MiB), and how many older ones are kept (3). */
  logs?: { max_size?: number | string | undefined; keep?: number | string | undefined } | undefined;
  /** `tcp`: a loopback port on which the bytes `killall` stop the run, or `'auto'`. */
  control?: { tcp?: number | string | undefined } | undefined;
  /** The run ends with 124 after this long. */
  timeout?: Duration | undefined;
  /** `delay`: the pause after a stop request. `deadline`: the limit for the teardown after it. */
  stop?: { delay?: Duration | undefined; deadline?: Duration | undefined } | undefined;
}
