import type { Duplex, Readable, Writable } from 'node:stream';
import type { ProcessInfo } from '../sys/types.ts';
import type { Input, Signal, StopOptions } from './options.ts';
import type { Result } from './result.ts';

/** A running command. `await using` stops its tree at the end of the block. */
export interface Child<O extends string | Buffer = string> extends AsyncDisposable {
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
  /** A stream in both directions for each `'pipe'` in the option `fds`. */
  readonly fds: Readonly<Record<number, Duplex>>;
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
   * the same one. After a `break`, output is discarded until somebody reads again. With `check`, it
   * throws at its end where `wait` would.
   */
  lines(stream?: 'stdout' | 'stderr'): AsyncIterableIterator<string>;
  /**
   * With `ipc`: sends a message as JSON, and resolves with whether the child was still there to take it.
   * Throws at once if it cannot be written as JSON, or is then larger than 64 MiB.
   */
  send(message: unknown): Promise<boolean>;
  /** With `ipc`: the child's messages. Those that one loop has not taken wait for the next. */
  // biome-ignore lint/suspicious/noExplicitAny: it is what JSON.parse returns
  messages<Message = any>(): AsyncIterableIterator<Message>;
  /** With `ipc`: closes the channel after what has been sent, so that a child that waits for messages can end. */
  disconnect(): void;
  /** With `tty`: sets the terminal's size, and the command gets SIGWINCH. */
  resize(columns: number, rows: number): void;
  /** Sends a signal to the command alone. Does nothing once it has ended. */
  signal(signal: Signal): void;
  /** Stops the whole tree, politely and then by force, and resolves when it is gone. */
  stop(options?: StopOptions): Promise<Result<O>>;
  /** The live processes of its tree, itself included, each before its descendants. */
  tree(): ProcessInfo[];
}
