//#region src/process/duration.d.ts
/** Milliseconds, or text with a unit: `'250ms'`, `'5s'`, `'1.5m'`, `'1h30m'`, `'2d'`. */
type Duration = number | string;
//#endregion
//#region src/sys/types.d.ts
/** Where a child stands: in the caller's process group, in a new one, or in a new session. */
type Group = 'inherit' | 'new' | 'session';
/** What happens to descendants that outlive a command which ended by itself. */
type Leftovers = 'stop' | 'wait' | 'release';
/** What a tree has used, counting every process that was waited for. */
interface Usage {
  /** CPU time in user mode. */
  userMs: number;
  /** CPU time in the kernel. */
  systemMs: number;
  /** The peak resident memory of its largest process. */
  maxRssBytes: number;
}
/** A process that a report names. */
interface NamedProcess {
  pid: number;
  /** The kernel's short name for it. */
  name: string;
}
/** A live process. */
interface ProcessInfo {
  pid: number;
  /** Its parent. That of a command, and of a descendant whose own parent has ended, is the keeper. */
  ppid: number;
  pgid: number;
  sid: number;
  /** Its arguments, joined by spaces. */
  command: string;
  /** CPU time so far, with that of the children it has waited for. */
  cpuMs: number;
  /** Resident memory now. */
  rssBytes: number;
}
//#endregion
//#region src/process/options.d.ts
/** What to run. A string goes to the shell; an array is executed without one. */
type Command = string | readonly string[];
/** How output is decoded: any of Node's encodings, or `'buffer'` for bytes. */
type Encoding = BufferEncoding | 'buffer';
/** A signal's name, such as `'SIGTERM'` or `'SIGRTMIN+1'`, or its number. */
type Signal = NodeJS.Signals | `SIGRTMIN${string}` | number;
/** What can be fed to a child: text (as UTF-8), bytes, a stream, or any iterable of the first two. */
type Input = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;
/** A file to read or write. */
interface FileRedirect {
  /** Relative to the option `cwd`, as it would be in a shell there. */
  file: string | URL;
  /** Write at its end, instead of emptying it first. */
  append?: boolean | undefined;
}
/** Where a standard stream leads: a pipe to us, our own stream, /dev/null, a descriptor or a file. */
type Redirect = 'pipe' | 'inherit' | 'ignore' | number | FileRedirect;
/** How a tree is stopped. */
interface StopOptions {
  /** The polite signal. Default: `'SIGTERM'`. */
  signal?: Signal | undefined;
  /** How long the tree has before SIGKILL. Default: 5 s. */
  grace?: Duration | undefined;
  /** With `'process'`, the command's group gets the signal only once the command has ended. Default: `'group'`. */
  to?: 'group' | 'process' | undefined;
}
/** Options of `run`, `spawn` and `pipeline`. */
interface Options<E extends Encoding = Encoding> {
  /** The child's working directory. Default: the caller's. */
  cwd?: string | URL | undefined;
  /** Variables to add to the caller's. `undefined` removes one. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  /** With `false`, the child gets `env` alone. */
  inheritEnv?: boolean | undefined;
  /** The name under which the program sees itself. */
  argv0?: string | undefined;
  /** Written to the child's stdin, which is then closed. */
  input?: Input | undefined;
  /** Default: empty for `run` and `pipeline`, a pipe for `spawn`. */
  stdin?: Redirect | undefined;
  /** Default: `'pipe'`. */
  stdout?: Redirect | undefined;
  /** `'stdout'` merges the two, in the order of the child's writes. Default: `'pipe'`. */
  stderr?: Redirect | 'stdout' | undefined;
  /** Default: `'utf8'`. */
  encoding?: E | undefined;
  /** Stops the tree after this long. Default, and 0: never. */
  timeout?: Duration | undefined;
  /** Stops the tree when it is aborted. */
  signal?: AbortSignal | undefined;
  /** How the tree is stopped, whatever the cause. */
  stop?: StopOptions | undefined;
  /**
   * For descendants that outlive the command: `'stop'` (the default) gives them 250 ms and then stops them,
   * `'wait'` waits for them, and `'release'` lets them go.
   */
  leftovers?: Leftovers | undefined;
  /** Puts a pseudo-terminal in place of the pipes, in a new session. All output then arrives as stdout. */
  tty?: boolean | undefined;
  /** Whether a non-zero code or a signal is an error. Default: true for `run` and `pipeline`, false for `spawn`. */
  check?: boolean | undefined;
  /** How many unread bytes each output stream may hold. Default: 256 MiB. */
  maxBuffer?: number | undefined;
  /** Default: `'inherit'`, so that Ctrl-C and password prompts work. */
  group?: Group | undefined;
}
//#endregion
//#region src/process/result.d.ts
/** What output is under an encoding: bytes for `'buffer'`, else text. */
type Output<E extends Encoding> = E extends 'buffer' ? Buffer : string;
/** How a command ended, once its tree is gone. */
interface Result<O extends string | Buffer = string> {
  /** The exit code, or null if a signal ended it. */
  code: number | null;
  /** The name of the signal that ended it, or null. */
  signal: string | null;
  /** Untrimmed. Empty if it was not piped; for a spawned child, what no reader had taken by its end. */
  stdout: O;
  /** As `stdout`. */
  stderr: O;
  /** From the start until the tree was gone. */
  durationMs: number;
  /** CPU time and peak memory. */
  usage: Usage;
  /** How many descendants were alive when the command ended by itself. */
  leftovers: number;
  /** Who outlasted the grace and got SIGKILL (the first 32). */
  killed: NamedProcess[];
  /** Who may not be signalled and was left running. If the command is one, `code` and `signal` are both null. */
  survivors: NamedProcess[];
}
type AnyResult = Result<string | Buffer>;
//#endregion
//#region src/process/errors.d.ts
/** Why a command failed. */
type FailureKind = 'exit' | 'signal' | 'timeout' | 'aborted' | 'output-limit' | 'keeper-lost';
/** A command was started, and failed. Its tree is gone by the time this is thrown. */
declare class ProcessError extends Error {
  readonly name = "ProcessError";
  /** Why it failed. */
  readonly kind: FailureKind;
  /** How it ended, with its output so far. Not enumerable, so that logging the error does not print all of it. */
  readonly result: AnyResult;
  /** The message is `summary`, followed by the last lines of stderr. */
  constructor(kind: FailureKind, summary: string, result: AnyResult, options?: ErrorOptions);
}
/** A command could not be started. The message names what is really missing. */
declare class SpawnError extends Error {
  readonly name = "SpawnError";
  /** The errno's name, such as `'ENOENT'`. */
  readonly code: string;
  /** Its number, negative as in Node's own errors. */
  readonly errno: number;
  /** The step that failed: `'execve'` for the program itself, `'chdir'` for its working directory, and so on. */
  readonly syscall: string;
  /** `failure` is the failed system call. */
  constructor(message: string, failure: {
    code: string;
    errno: number;
    syscall: string;
  });
}
//#endregion
export { ProcessInfo as _, Result as a, FileRedirect as c, Redirect as d, Signal as f, NamedProcess as g, Leftovers as h, Output as i, Input as l, Group as m, ProcessError as n, Command as o, StopOptions as p, SpawnError as r, Encoding as s, FailureKind as t, Options as u, Usage as v, Duration as y };