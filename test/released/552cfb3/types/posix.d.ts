import { d as Redirect, f as Signal, m as Group, o as Command, r as SpawnError } from "./lib/errors.js";
import { Readable, Writable } from "node:stream";

//#region src/posix/groups.d.ts
/** The process group of `pid`. */
declare function getpgid(pid: number): number;
/** The caller's process group. */
declare function getpgrp(): number;
/** Moves `pid` into the group `pgid`; with `pgid` 0, into a new one of its own. */
declare function setpgid(pid: number, pgid: number): void;
/** The session of `pid`. */
declare function getsid(pid: number): number;
/** Makes the caller the leader of a new session, and returns its id. */
declare function setsid(): number;
/**
 * Sends a signal to a process group; signal 0 only asks whether that is possible.
 * It refuses a `pgid` of 1 and below, which the kernel would take for every process, or for the caller's group.
 */
declare function killpg(pgid: number, signal: Signal): void;
/** Whether two processes are in one group. False if either is gone. */
declare function sameGroup(a: number, b: number): boolean;
/** A process and its descendants. */
interface ProcessNode {
  pid: number;
  ppid: number;
  pgid: number;
  sid: number;
  /** Its arguments, joined by spaces. */
  command: string;
  children: ProcessNode[];
}
/** A process and its live descendants, as they are now. Throws ESRCH if there is no such process. */
declare function processTree(pid: number): ProcessNode;
//#endregion
//#region src/posix/popen.d.ts
/** A new pipe: `[readFd, writeFd]`. Children get an end only as one of their streams. Close both with `fs.closeSync`. */
declare function pipe(): [readFd: number, writeFd: number];
/** Runs a command on the caller's own streams, and resolves with its raw status. */
declare function system(command: Command): Promise<number>;
/** What `popen` adds to its stream. */
interface Closable {
  /** Closes the stream, after writing what is queued, and resolves with the command's raw status, as pclose does. */
  close(): Promise<number>;
}
/** Runs a command and returns its stdout, as strings (`'rb'`: as bytes). */
declare function popen(command: Command, mode?: 'r' | 'rb', bufsize?: number): Readable & Closable;
/** Runs a command and returns its stdin. */
declare function popen(command: Command, mode: 'w' | 'wb', bufsize?: number): Writable & Closable;
//#endregion
//#region src/posix/popen2.d.ts
/** `'t'` gives strings, `'b'` bytes. */
type StreamMode = 't' | 'b';
/** Returns `[stdout, stdin]`. */
declare function popen2(command: Command, bufsize?: number, mode?: StreamMode): [stdout: Readable, stdin: Writable];
/** Returns `[stdout, stdin, stderr]`. */
declare function popen3(command: Command, bufsize?: number, mode?: StreamMode): [stdout: Readable, stdin: Writable, stderr: Readable];
/** Returns `[both, stdin]`, with stdout and stderr in one stream. */
declare function popen4(command: Command, bufsize?: number, mode?: StreamMode): [both: Readable, stdin: Writable];
/** The calls of Python 2's `os`: stdin comes first, and `mode` before `bufsize`. */
declare const os: {
  /** Returns `[stdin, stdout]`. */popen2(command: Command, mode?: StreamMode, bufsize?: number): [stdin: Writable, stdout: Readable]; /** Returns `[stdin, stdout, stderr]`. */
  popen3(command: Command, mode?: StreamMode, bufsize?: number): [stdin: Writable, stdout: Readable, stderr: Readable]; /** Returns `[stdin, both]`. */
  popen4(command: Command, mode?: StreamMode, bufsize?: number): [stdin: Writable, both: Readable];
};
/** A child with its streams, of strings, and its status. */
declare class Popen {
  #private;
  /** Of the shell, if the command is a string. */
  readonly pid: number;
  /** Its stdin. */
  readonly tochild: Writable;
  /** Its stdout. */
  readonly fromchild: Readable;
  /** Its stderr, if that is captured apart. */
  readonly childerr: Readable | null;
  constructor(command: Command, stderr: 'pipe' | 'stdout' | 2, bufsize: number | undefined);
  /** -1 while it runs, then its raw status. */
  poll(): number;
  /** Resolves with its raw status. */
  wait(): Promise<number>;
}
/** A child with its stdin and stdout piped, and with `captureStderr` its stderr too. */
declare class Popen3 extends Popen {
  /** Starts the command. */
  constructor(command: Command, captureStderr?: boolean, bufsize?: number);
}
/** A child whose stdout and stderr both arrive in `fromchild`. */
declare class Popen4 extends Popen {
  /** Starts the command. */
  constructor(command: Command, bufsize?: number);
}
//#endregion
//#region src/posix/spawnv.d.ts
/** Resolve with the exit code, or with minus the signal. */
declare const P_WAIT = 0;
/** Return the pid, for `waitpid`. */
declare const P_NOWAIT = 1;
/** Return the pid of a process in its own session, which outlives the caller and leaves no zombie. */
declare const P_DETACH = 4;
/** What a spawnv call does once the program has started. */
type SpawnMode = typeof P_WAIT | typeof P_NOWAIT | typeof P_DETACH;
/** A promise of the code for `P_WAIT`, else the pid. */
type SpawnResult<M extends SpawnMode> = M extends typeof P_WAIT ? Promise<number> : number;
/** What C does between fork and exec. The streams are the caller's unless they are named here. */
interface SpawnOptions {
  /** Default: `'inherit'`. */
  group?: Group | undefined;
  /** The child's working directory. */
  cwd?: string | URL | undefined;
  /** A descriptor, `'ignore'` or `{ file }`. */
  stdin?: Exclude<Redirect, 'pipe'> | undefined;
  /** A descriptor, `'ignore'` or `{ file, append }`. */
  stdout?: Exclude<Redirect, 'pipe'> | undefined;
  /** The same, or `'stdout'`. */
  stderr?: Exclude<Redirect, 'pipe'> | 'stdout' | undefined;
}
/** A whole environment. */
type Variables = Readonly<Record<string, string | undefined>>;
/**
 * Executes the file at `path`. `argv[0]` is the name under which it sees itself.
 * @throws {SpawnError} if it cannot be started, in every mode.
 */
declare function spawnv<M extends SpawnMode>(mode: M, path: string, argv: readonly string[], options?: SpawnOptions): SpawnResult<M>;
/** As `spawnv`, with `env` as the whole environment. */
declare function spawnve<M extends SpawnMode>(mode: M, path: string, argv: readonly string[], env: Variables, options?: SpawnOptions): SpawnResult<M>;
/** As `spawnv`, but `file` is looked up in PATH. */
declare function spawnvp<M extends SpawnMode>(mode: M, file: string, argv: readonly string[], options?: SpawnOptions): SpawnResult<M>;
/** As `spawnve`, but `file` is looked up in the PATH of `env`. */
declare function spawnvpe<M extends SpawnMode>(mode: M, file: string, argv: readonly string[], env: Variables, options?: SpawnOptions): SpawnResult<M>;
//#endregion
//#region src/posix/status.d.ts
/** Reading a raw wait status. */
/** For `waitpid`: answer `[0, 0]` if the child still runs. */
declare const WNOHANG = 1;
/** For `waitpid`: also tell of a child that has been stopped. */
declare const WUNTRACED = 2;
/** For `waitpid`: also tell of a stopped child that has been continued. */
declare const WCONTINUED = 8;
/** Whether the child exited by itself. */
declare function WIFEXITED(status: number): boolean;
/** Its exit code, if it exited. */
declare function WEXITSTATUS(status: number): number;
/** Whether a signal ended it. */
declare function WIFSIGNALED(status: number): boolean;
/** The number of that signal. */
declare function WTERMSIG(status: number): number;
/** Whether it dumped core. */
declare function WCOREDUMP(status: number): boolean;
/** Whether it has been stopped. Only `WUNTRACED` gives such a status. */
declare function WIFSTOPPED(status: number): boolean;
/** The number of the signal that stopped it. */
declare function WSTOPSIG(status: number): number;
/** Whether it has been continued. Only `WCONTINUED` gives such a status. */
declare function WIFCONTINUED(status: number): boolean;
//#endregion
//#region src/posix/waitpid.d.ts
/**
 * Waits for a child of this module, and resolves with `[pid, rawStatus]`. As in C, -1 is any such child, 0 any in
 * the caller's group, and `-pgid` any in that group. It never takes a child of `node:child_process`: that is ECHILD.
 *
 * @param flags `WNOHANG`, `WUNTRACED` and `WCONTINUED`, joined with `|`.
 */
declare function waitpid(pid: number, flags?: number): Promise<[pid: number, status: number]>;
//#endregion
export { type Closable, P_DETACH, P_NOWAIT, P_WAIT, Popen3, Popen4, type ProcessNode, SpawnError, SpawnMode, SpawnOptions, SpawnResult, type StreamMode, Variables, WCONTINUED, WCOREDUMP, WEXITSTATUS, WIFCONTINUED, WIFEXITED, WIFSIGNALED, WIFSTOPPED, WNOHANG, WSTOPSIG, WTERMSIG, WUNTRACED, getpgid, getpgrp, getsid, killpg, os, pipe, popen, popen2, popen3, popen4, processTree, sameGroup, setpgid, setsid, spawnv, spawnve, spawnvp, spawnvpe, system, waitpid };