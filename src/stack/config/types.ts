/**
 * A stack as users write it, in brood.yaml or as an object. A key's type and description are written here alone:
 * scripts/schema.js derives brood.schema.json from this file, and shape.ts checks configs against that.
 *
 * A `@title` completes the error "... must be". Values that may hold `${NAME}` are only text here; the plan reads
 * them once they are expanded.
 */

/**
 * Text with a unit, such as `5s` or `1h30m`. In an object, a number is milliseconds.
 * @title a duration such as 5s
 */
type Duration = string | number;

/** @title a size such as 10MiB */
type Size = string | number;

/** @title a whole number */
type Count = string | number;

/** @title a number */
type Amount = string | number;

/** @title text */
type Text = string | number;

/** @title text */
type Scalar = string | number | boolean;

/**
 * @title a variable's name such as WEB_PORT
 * @pattern ^[A-Za-z_][A-Za-z0-9_]*$
 */
type PortName = string;

/**
 * @title a variable's name, without spaces or "="
 * @pattern ^[^=\s]+$
 */
type EnvName = string;

/**
 * A string goes to the shell; a list is executed without one.
 * @title a string for the shell, or a list of program and arguments
 */
export type CommandConfig = string | readonly Scalar[];

/** @title a mapping of NAME: value */
export type EnvConfig = Readonly<Record<EnvName, Scalar>>;

/**
 * @title NAME=value
 * @pattern ^[^=\s]+=
 */
type Assignment = string;

/** @title a mapping of NAME: value, or a list of NAME=value */
type WrittenEnv = EnvConfig | readonly Assignment[];

export interface EnvFileConfig {
  /** The file. */
  path: string;
  /** It may be missing. */
  optional?: boolean | undefined;
  /** $NAME and ${NAME} in its values are expanded, except between single quotes. */
  expand?: boolean | undefined;
}

/** @title a path, or a mapping with keys from: path, optional, expand */
type EnvFile = string | EnvFileConfig;

/** @title a path, or a list of them */
export type EnvFilesConfig = EnvFile | readonly EnvFile[];

/** A check that can be repeated. Give one of these. */
export interface ProbeConfig {
  /**
   * This port, or host:port, accepts connections.
   * @title a port, or host:port
   */
  tcp?: Text | undefined;
  /**
   * This URL answers with a status from 200 to 399.
   * @title a URL
   */
  http?: Text | undefined;
  /**
   * The statuses that count for http, in place of those.
   * @title a list of statuses
   */
  status?: Count | readonly Count[] | undefined;
  /** This command exits with 0. */
  command?: CommandConfig | undefined;
}

export interface ReadyConfig extends ProbeConfig {
  /** This file has been made or changed since the process started. */
  file?: string | undefined;
  /** The process prints this text, or a match of this /pattern/. */
  log?: Text | undefined;
  /** The process sends "ready NAME" to BROOD_SOCKET. */
  notify?: boolean | undefined;
  /** The process has exited with 0, as a set-up task does. */
  exit?: boolean | undefined;
  /** How long to wait. Default: 60s, and no limit for exit. */
  timeout?: Duration | undefined;
}

export interface HealthConfig extends ProbeConfig {
  /** This file exists. With max_age, it is a heartbeat. */
  file?: string | undefined;
  /** The file must have changed within this time. */
  max_age?: Duration | undefined;
  /** The pause between tries. Default: 2s. */
  interval?: Duration | undefined;
  /** The limit for one try. Default: 5s. */
  timeout?: Duration | undefined;
  /** How many failures in a row it takes. Default: 3. */
  retries?: Count | undefined;
}

export interface WatchdogConfig {
  /** The longest time for which the process may print nothing. */
  silence?: Duration | undefined;
  /** The most memory that its whole tree may use, with shared pages counted once. */
  memory?: Size | undefined;
  /** Text that it must not print, or a /pattern/. */
  log?: Text | undefined;
}

export interface RestartConfig {
  /** After which ends the process is started again. Default: failure. */
  on?: 'failure' | 'always' | undefined;
  /** How many restarts it has. Default: no limit. */
  max?: Count | undefined;
  /** The first pause, which doubles up to 30s. Default: 250ms. */
  backoff?: Duration | undefined;
  /** The processes after it are stopped first, and start again in order. Set-up tasks run again. */
  dependents?: boolean | undefined;
}

export interface StopConfig {
  /**
   * The polite signal. Default: SIGTERM, or for the main process the one that lets it save.
   * @title a signal such as SIGINT
   */
  signal?: Text | undefined;
  /** How long the process has before SIGKILL. Default: 5s. */
  grace?: Duration | undefined;
  /** With process, its group gets the signal only once it has ended. Default: group. */
  to?: 'group' | 'process' | undefined;
  /** A command to run in place of the signal. */
  command?: CommandConfig | undefined;
}

/** One process of a stack. */
export interface ProcessConfig {
  /** What to run. A string goes to the shell; a list is executed without one. */
  command: CommandConfig;
  /** The shell for its commands that are strings. Default: the stack's. */
  shell?: string | undefined;
  /** Its working directory. Default: the stack's folder. */
  cwd?: string | undefined;
  /** Its own variables, on top of the stack's. */
  env?: EnvConfig | undefined;
  /** Its own files of variables, on top of the stack's variables. */
  env_file?: EnvFilesConfig | undefined;
  /** The run ends when this process ends, with its code. */
  main?: boolean | undefined;
  /** Any end of it, with no restart left, fails the run. */
  required?: boolean | undefined;
  /** Its failure is reported, and the run goes on. */
  optional?: boolean | undefined;
  /**
   * It starts when these are ready, and stops before they do.
   * @title a list of names
   */
  after?: string | readonly string[] | undefined;
  /** When it counts as ready. Default: as soon as it has started. */
  ready?: ReadyConfig | undefined;
  /** A probe that is repeated once it is ready, and whose failure counts as its own. */
  health?: HealthConfig | undefined;
  /** Limits that show a hang or a runaway. Passing one counts as a failed health probe. */
  watchdog?: WatchdogConfig | undefined;
  /**
   * Numbers to take from its output: for each name, a /pattern/ with the number in parentheses.
   * @title a mapping of name: /pattern/
   */
  metrics?: Readonly<Record<string, string>> | undefined;
  /** When it is started again. Default: never. */
  restart?: RestartConfig | undefined;
  /** How many of it run, named NAME.1, NAME.2 and so on. */
  replicas?: Count | undefined;
  /** It is started only by name. */
  manual?: boolean | undefined;
  /**
   * It is restarted when one of these files changes. A pattern that starts with "!" leaves files out.
   * @title a list of patterns
   */
  watch?: string | readonly string[] | undefined;
  /** Its output is logged, but not shown. */
  quiet?: boolean | undefined;
  /** Its input: empty ends at once, open never ends, and terminal can be typed into. Default: empty. */
  stdin?: 'empty' | 'open' | 'terminal' | undefined;
  /** Its output goes to a pseudo-terminal. */
  tty?: boolean | undefined;
  /** How it is stopped. */
  stop?: StopConfig | undefined;
  /** What happens to descendants that outlive it. Default: stop. */
  leftovers?: 'stop' | 'wait' | 'release' | undefined;
}

export interface LogsConfig {
  /** The size at which a log is rotated. Default: 32MiB. */
  max_size?: Size | undefined;
  /** How many older logs are kept. Default: 3. */
  keep?: Count | undefined;
  /** Each line of a log starts with its time. */
  timestamps?: boolean | undefined;
}

export interface ControlConfig {
  /**
   * A loopback port on which "killall" stops the run, or auto.
   * @title a port, or auto
   */
  tcp?: Text | undefined;
}

export interface StackStopConfig {
  /** The pause between a stop request and the teardown. Default: 0s. */
  delay?: Duration | undefined;
  /** The limit for the teardown. Default: none, or 25s under Slurm. */
  deadline?: Duration | undefined;
}

export interface UntilConfig {
  /** The main process, or any if there is none, prints this text or a match of this /pattern/. */
  log?: Text | undefined;
  /** This metric reaches at_least, or at_most. */
  metric?: string | undefined;
  /** The lowest value of the metric that is good enough. */
  at_least?: Amount | undefined;
  /** The highest value of the metric that is good enough. */
  at_most?: Amount | undefined;
}

export interface IsolateConfig {
  /** private is a loopback alone, outbound can also reach other machines, and shared is the machine's. Default: private. */
  network?: 'private' | 'outbound' | 'shared' | undefined;
  /**
   * Ports of the run that can be reached on the machine's loopback: 6006, "8080:6006" or "auto:6006".
   * @title a list of ports
   */
  publish?: readonly Text[] | undefined;
}

/** A stack: the object form of brood.yaml. */
export interface StackConfig {
  /**
   * The members, by name.
   * @title a mapping of name: process
   */
  processes: Readonly<Record<string, ProcessConfig>>;
  /**
   * Each name becomes a variable that holds a free port.
   * @title a list of names
   */
  ports?: readonly PortName[] | undefined;
  /** Variables for every process. */
  env?: EnvConfig | undefined;
  /** Files of variables. Default: .env beside the stack's file, if there is one. */
  env_file?: EnvFilesConfig | undefined;
  /** The shell for commands that are strings. bash gets pipefail. Default: /bin/sh. */
  shell?: string | undefined;
  /**
   * The run gets its own network, process numbers, shared memory and TMPDIR. Linux only.
   * @title true, false, or a mapping with keys from: network, publish
   */
  isolate?: boolean | IsolateConfig | undefined;
  /** When the work is done: this makes a stop request with code 0. */
  until?: UntilConfig | undefined;
  /** How the logs of --out are kept. */
  logs?: LogsConfig | undefined;
  /** Ways to control the run, besides its Unix socket. */
  control?: ControlConfig | undefined;
  /** The run ends with 124 after this long. */
  timeout?: Duration | undefined;
  /** How the run ends. */
  stop?: StackStopConfig | undefined;
}

type RestartWord = 'failure' | 'always';

export interface WrittenProcess extends Omit<ProcessConfig, 'env' | 'restart'> {
  env?: WrittenEnv | undefined;
  /** @title always, failure, or a mapping with keys from: on, max, backoff, dependents */
  restart?: RestartConfig | RestartWord | undefined;
}

/** @title a command, or a mapping with "command" in it */
type ProcessOrCommand = WrittenProcess | string;

/** A stack, in which the short forms are allowed too. */
export interface WrittenStack extends Omit<StackConfig, 'processes' | 'env'> {
  processes: Readonly<Record<string, ProcessOrCommand>>;
  env?: WrittenEnv | undefined;
}
