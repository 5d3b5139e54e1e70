import { _ as ProcessInfo, a as Result, c as FileRedirect, d as Redirect, f as Signal, g as NamedProcess, h as Leftovers, i as Output, l as Input, m as Group, n as ProcessError, o as Command, p as StopOptions, r as SpawnError, s as Encoding, t as FailureKind, u as Options, v as Usage, y as Duration } from "./lib/errors.js";
import { Readable, Writable } from "node:stream";

//#region src/process/pipeline.d.ts
/**
 * Runs commands with each one's stdout joined to the next one's stdin by a kernel pipe.
 * `input` and `stdin` are the first stage's, `stdout` is the last one's, and the other options apply to all.
 *
 * @example
 * await pipeline([['sort', 'words'], ['uniq', '-c']], { stdout: { file: 'counts' } });
 *
 * @throws {SpawnError} if a stage cannot be started. Those before it are stopped first.
 * @throws {ProcessError} for the last stage that fails. SIGPIPE in an earlier stage is no failure.
 */
declare function pipeline<E extends Encoding = 'utf8'>(commands: readonly Command[], options?: Options<E>): Promise<Result<Output<E>>>;
//#endregion
//#region src/process/run.d.ts
/**
 * Runs a command to its end, and resolves with its output once its whole tree is gone.
 *
 * @example
 * const { stdout } = await run(['git', 'rev-parse', 'HEAD']);
 *
 * @throws {SpawnError} if it cannot be started.
 * @throws {ProcessError} if it fails. With `check: false`, an exit code or a signal is no failure.
 */
declare function run<E extends Encoding = 'utf8'>(command: Command, options?: Options<E>): Promise<Result<Output<E>>>;
//#endregion
//#region src/process/sh.d.ts
/** What `sh` takes between its `${}`. An array stands for several words. */
type ShellValue = string | number | bigint | readonly (string | number | bigint)[];
/**
 * Builds a shell command in which every value stays text, whatever it contains.
 * As in any template, a backslash that is meant for the shell is doubled.
 *
 * @example
 * await run(sh`grep -c ${word} ${files} | sort`);
 *
 * @throws {TypeError} if a value stands where no quoting could protect it: in backquotes, a here-document,
 * a comment, arithmetic or `${...}`, or right after `$` or a backslash.
 */
declare function sh(strings: TemplateStringsArray, ...values: ShellValue[]): string;
//#endregion
//#region src/process/spawn.d.ts
/** A running command. `await using` stops its tree at the end of the block. */
interface Child<O extends string | Buffer = string> extends AsyncDisposable {
  /** The command's own pid, not its keeper's. */
  readonly pid: number;
  /** The process group in which it was started. */
  readonly pgid: number;
  /** Its input. To use it throws if stdin is not a pipe, or is fed by the option `input`. */
  readonly stdin: Writable;
  /** Its output: bytes, unless a text `encoding` was given. To use it throws if stdout is not a pipe. */
  readonly stdout: Readable;
  /** As `stdout`. */
  readonly stderr: Readable;
  /** The result, or undefined while the tree lives. */
  poll(): Result<O> | undefined;
  /**
   * Resolves when the tree is gone, whatever the exit code (unless `check` is set).
   * Rejects with a `ProcessError` after a timeout, an abort or the loss of the keeper.
   */
  wait(): Promise<Result<O>>;
  /** Writes `input`, closes stdin and waits. The result holds all output that has not been read. */
  communicate(input?: Input): Promise<Result<O>>;
  /**
   * The lines of stdout (or stderr), without their line ends. Until the iterator is finished, each call returns
   * the same one. After a `break`, output is discarded until somebody reads again.
   */
  lines(stream?: 'stdout' | 'stderr'): AsyncIterableIterator<string>;
  /** Sends a signal to the command alone. Does nothing once it has ended. */
  signal(signal: Signal): void;
  /** Stops the whole tree, politely and then by force, and resolves when it is gone. */
  stop(options?: StopOptions): Promise<Result<O>>;
  /** The live processes of its tree, itself included, each before its descendants. */
  tree(): ProcessInfo[];
}
/**
 * Starts a command and returns at once. Its tree ends when the caller does, at the latest.
 *
 * @example
 * await using server = spawn(['redis-server'], { group: 'new' });
 * for await (const line of server.lines()) if (line.includes('Ready')) break;
 *
 * @throws {SpawnError} if it cannot be started.
 */
declare function spawn<E extends Encoding = 'utf8'>(command: Command, options?: Options<E>): Child<Output<E>>;
//#endregion
//#region src/stack/config/types.d.ts
/** A string goes to the shell; an array is executed without one, after `${NAME}` is expanded in it. */
type CommandConfig = string | readonly (string | number)[];
/** Environment variables. */
type EnvConfig = Readonly<Record<string, string | number | boolean>>;
/** A question that can be asked again and again. Give one of these. */
interface ProbeConfig {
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
interface ReadyConfig extends ProbeConfig {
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
interface HealthConfig extends ProbeConfig {
  /** The pause between tries. Default: 2 s. */
  interval?: Duration | undefined;
  /** The limit for one try. Default: 5 s. */
  timeout?: Duration | undefined;
  /** How many failures in a row it takes. Default: 3. */
  retries?: number | string | undefined;
}
/** When a process is started again. */
interface RestartConfig {
  /** Default: `'failure'`. */
  on?: 'failure' | 'always' | undefined;
  /** How many restarts it has. Default: no limit. */
  max?: number | string | undefined;
  /** The first pause, which doubles up to 30 s. Default: 250 ms. */
  backoff?: Duration | undefined;
}
/** How a process is stopped. */
interface StopConfig {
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
interface ProcessConfig {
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
interface StackConfig {
  /** The members, by name. */
  processes: Readonly<Record<string, ProcessConfig>>;
  /** Each name becomes a variable that holds a free port. */
  ports?: readonly string[] | undefined;
  /** Variables for every process. */
  env?: EnvConfig | undefined;
  /** Files of variables. Default: `.env` beside the stack's file, if there is one. */
  env_file?: string | readonly string[] | undefined;
  /** With `--out`: the size at which a log is rotated (32MiB), and how many older ones are kept (3). */
  logs?: {
    max_size?: number | string | undefined;
    keep?: number | string | undefined;
  } | undefined;
  /** `tcp`: a loopback port on which the bytes `killall` stop the run, or `'auto'`. */
  control?: {
    tcp?: number | string | undefined;
  } | undefined;
  /** The run ends with 124 after this long. */
  timeout?: Duration | undefined;
  /** `delay`: the pause after a stop request. `deadline`: the limit for the teardown after it. */
  stop?: {
    delay?: Duration | undefined;
    deadline?: Duration | undefined;
  } | undefined;
}
//#endregion
//#region src/stack/errors.d.ts
/** A config or command line is wrong. Nothing was started. The message says where, and why. */
declare class ConfigError extends Error {
  readonly name = "ConfigError";
}
/** A stack could not be set up or reached, or its run ended before all members were ready. */
declare class StackError extends Error {
  readonly name = "StackError";
  /** What `brood up` would exit with. */
  readonly code: number;
  /** 125 stands for a failure of brood itself. */
  constructor(message: string, code?: number, options?: ErrorOptions);
}
//#endregion
//#region src/stack/events.d.ts
/** Why a run ends. */
type Cause = 'main-ended' | 'stop-request' | 'member-failed' | 'member-ended' | 'unhealthy' | 'all-ended' | 'signal' | 'timeout' | 'not-ready' | 'start-failed' | 'internal-error';
/** Why a run ends, and with which exit code. */
interface Ending {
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
interface MemberExit {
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
}
/** How a run ended. */
interface RunResult extends Ending {
  durationMs: number;
  /** In start order. A member that never started has no exits; of one that restarts, the last 1000 are kept. */
  members: {
    name: string;
    exits: MemberExit[];
  }[];
}
/** Something that happened in a run. */
type Happening = {
  type: 'started';
  member: string;
  pid: number;
  pgid: number;
} | {
  type: 'ready';
  member: string;
} | {
  type: 'output';
  member: string;
  text: string;
} | ({
  type: 'exited';
  member: string;
} & MemberExit) | {
  type: 'unhealthy';
  member: string;
  answer: string;
} | {
  type: 'restarting';
  member: string;
  delayMs: number;
} | {
  type: 'notice';
  message: string;
} | ({
  type: 'stopping';
  delayMs: number;
} & Ending) | ({
  type: 'ended';
} & RunResult);
/** A happening and its time, in ISO 8601. */
type StackEvent = Happening & {
  time: string;
};
//#endregion
//#region src/stack/request-stop.d.ts
/** What a stop request says. */
interface StopRequest {
  /** The run's exit code, from 0 to 255. Default: 0. */
  code?: number | undefined;
  /** Why, for people. */
  reason?: string | undefined;
}
/**
 * From inside a member, asks for the end of its run. Resolves when the request has been taken. Unless the
 * stack has a `stop.delay`, the teardown begins at once, so save your work first.
 *
 * @throws {StackError} if this process is not in a running stack.
 */
declare function requestStop(request?: StopRequest): Promise<void>;
//#endregion
//#region src/stack/launch.d.ts
/** A running stack. `await using` stops it at the end of the block, without its `stop.delay`. */
interface Stack extends AsyncDisposable {
  /** What brood adds to every member's environment: ports, `env`, `BROOD_SOCKET` and the like. */
  readonly env: Readonly<Record<string, string>>;
  /** Resolves when the run has ended and nothing is left, whatever its code. */
  wait(): Promise<RunResult>;
  /** Makes a stop request, and waits for the end. */
  stop(request?: StopRequest): Promise<RunResult>;
  /** All that has happened and will happen, up to the event `ended`. Members' output comes only this way. */
  events(): AsyncIterableIterator<StackEvent>;
}
/**
 * Starts a stack, and resolves when all its members are ready. It ends when the caller does, at the latest.
 *
 * @param config The path of a stack's file or folder, or the same content as an object, in which a duration
 * may also be a number of milliseconds and paths are relative to the working directory.
 *
 * @example
 * await using stack = await launch('brood.yaml');
 * await fetch(`http://localhost:${stack.env.PORT}/`);
 *
 * @throws {ConfigError} if the config is wrong. Nothing was started.
 * @throws {StackError} if the run fails before all members are ready. Nothing is left.
 */
declare function launch(config: StackConfig | string | URL): Promise<Stack>;
//#endregion
//#region src/sys/backend.d.ts
/** How processes are kept here. */
interface BackendInfo {
  /** `'linux'` has keepers and `'windows'` Job Objects. `'portable'` has only process groups, and promises less. */
  readonly name: 'linux' | 'windows' | 'portable';
  /** For `'portable'`, one line on why it is in use and what is weaker. */
  readonly warning: string | undefined;
}
/** The back end in use. It is chosen when it is first needed; `BROOD_BACKEND=portable` forces the weaker one. */
declare const backend: BackendInfo;
//#endregion
export { type BackendInfo, type Cause, type Child, type Command, ConfigError, type Duration, type Encoding, type FailureKind, type FileRedirect, type Group, type Input, type Leftovers, type MemberExit, type NamedProcess, type Options, type Output, type ProcessConfig, ProcessError, type ProcessInfo, type Redirect, type Result, type RunResult, type ShellValue, type Signal, SpawnError, type Stack, type StackConfig, StackError, type StackEvent, type StopOptions, type StopRequest, type Usage, backend, launch, pipeline, requestStop, run, sh, spawn };