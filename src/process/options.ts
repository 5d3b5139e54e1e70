/** The options of `run`, `runSync`, `spawn` and `pipeline`, as callers write them. */

import type { Group, Leftovers } from '../sys/types.ts';
import type { Duration } from '../values/duration.ts';

/** What to run. A string goes to the shell; an array is executed without one. */
export type Command = string | readonly string[];

/** A `Command` whose array may also hold numbers. */
export type CommandLike = string | readonly (string | number)[];

/** How output is decoded: any of Node's encodings, or `'buffer'` for bytes. */
export type Encoding = BufferEncoding | 'buffer';

/** A signal's name, such as `'SIGTERM'` or `'SIGRTMIN+1'`, or its number. */
export type Signal = NodeJS.Signals | `SIGRTMIN${string}` | number;

/** What can be fed to a child: text (as UTF-8), bytes, a stream, or any iterable of the first two. */
export type Input = string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>;

/** A file to read or write. */
export interface FileRedirect {
  /** Relative to the option `cwd`, as it would be in a shell there. */
  file: string | URL;
  /** Write at its end, instead of emptying it first. */
  append?: boolean | undefined;
}

/** Where a standard stream leads: a pipe to us, our own stream, /dev/null, a descriptor or a file. */
export type Redirect = 'pipe' | 'inherit' | 'ignore' | number | FileRedirect;

/** How a tree is stopped. */
export interface StopOptions {
  /** The polite signal. Default: `'SIGTERM'`. */
  signal?: Signal | undefined;
  /** How long the tree has before SIGKILL. Default: 5 s. */
  grace?: Duration | undefined;
  /** With `'process'`, the command's group gets the signal only once the command has ended. Default: `'group'`. */
  to?: 'group' | 'process' | undefined;
}

/** The size of a terminal. Default: that of the caller's, or 80 by 24. */
export interface TerminalOptions {
  /** Its width, in characters. */
  columns?: number | undefined;
  /** Its height, in lines. */
  rows?: number | undefined;
}

/** Options of `run`, `runSync`, `spawn` and `pipeline`. */
export interface Options<E extends Encoding = Encoding> {
  /** The child's working directory. Default: the caller's. */
  cwd?: string | URL | undefined;
  /** Variables to add to the caller's. `undefined` removes one. */
  env?: Readonly<Record<string, string | number | undefined>> | undefined;
  /** With `false`, the child gets `env` alone. */
  inheritEnv?: boolean | undefined;
  /** Puts `node_modules/.bin` of `cwd`, and of each folder above it, at the front of the child's PATH. */
  localBin?: boolean | undefined;
  /** The shell for a command that is a string, such as `'bash'`, which gets pipefail. Default: /bin/sh. */
  shell?: string | undefined;
  /** The user id that the child takes. That needs root. */
  uid?: number | undefined;
  /** The group id that the child takes. Default: the caller's, also with `uid`. */
  gid?: number | undefined;
  /** The name under which the program sees itself. */
  argv0?: string | undefined;
  /** Written to the child's stdin, which is then closed. */
  input?: Input | undefined;
  /** Sets all three streams, except those that have an option of their own. */
  stdio?: 'pipe' | 'inherit' | 'ignore' | undefined;
  /** Default: empty for `run` and `pipeline`, a pipe for `spawn`. */
  stdin?: Redirect | undefined;
  /** Default: `'pipe'`. */
  stdout?: Redirect | undefined;
  /** `'stdout'` merges the two, in the order of the child's writes. Default: `'pipe'`. */
  stderr?: Redirect | 'stdout' | undefined;
  /** Also shows piped output on the caller's own stdout and stderr, as it comes. */
  tee?: boolean | undefined;
  /** Further descriptors for the child, by its number for them: one of the caller's, or for `spawn` a `'pipe'`. */
  fds?: Readonly<Record<number, number | 'pipe'>> | undefined;
  /** For `spawn`: opens a channel for `send` and `messages`. The child uses `process.send`, as under `fork`. */
  ipc?: boolean | undefined;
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
  tty?: boolean | TerminalOptions | undefined;
  /** Whether a non-zero code or a signal is an error. Default: true for `run` and `pipeline`, false for `spawn`. */
  check?: boolean | undefined;
  /** How many unread bytes each output stream may hold. Default: 256 MiB. */
  maxBuffer?: number | undefined;
  /** Default: `'inherit'`, so that Ctrl-C and password prompts work. */
  group?: Group | undefined;
}
