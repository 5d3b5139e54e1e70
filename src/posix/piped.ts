/** What the popen family shares: a command with some of its streams piped to us. */

import type { Readable, Writable } from 'node:stream';
import { showCommand } from '../process/command.ts';
import { Backlog } from '../process/io/backlog.ts';
import { InputStream, OutputStream } from '../process/io/streams.ts';
import type { Command } from '../process/options.ts';
import { DEFAULT_MAX_BUFFER } from '../process/settings.ts';
import { SystemError } from '../sys/errno.ts';
import { inTextMode, shellProgram } from '../sys/shell.ts';
import type { Launch, Program, Source } from '../sys/types.ts';
import * as is from '../values/validate.ts';
import { PlainChild } from './child.ts';

/** Python closes a file when its last reference goes. This is as near as JavaScript gets. */
export const whenDropped = new FinalizationRegistry<() => void>((close) => close());

/** Unlike the library, this keeps the shell: Python's statuses, such as 139 for a crash, come from it. */
function programOf(command: unknown): Program {
  if (typeof command === 'string') return shellProgram(is.text(command, 'command'));
  const argv = is.words(command, 'command');
  return { file: is.path(argv[0], 'command[0]'), argv, search: true };
}

export function startCommand(command: Command, stdio: Launch['stdio']): PlainChild {
  const env = { inherit: true, changes: undefined };
  return new PlainChild({ ...programOf(command), cwd: undefined, env, group: 'inherit', stdio }, showCommand(command));
}

function overflowError(): Error {
  return new SystemError(
    'ENOBUFS',
    'read',
    `the child wrote more than ${DEFAULT_MAX_BUFFER} bytes while nobody read them, and they are lost.`,
  );
}

// Outside the class, so that what the registry holds cannot lead back to what it watches.
function closer(...pipes: ({ close(): void } | null)[]): () => void {
  return () => {
    for (const pipe of pipes) pipe?.close();
  };
}

/** Outputs stay open while any stream of their child is in use: SIGPIPE must not depend on when a collection runs. */
const owners = new WeakMap<object, object>();
const waiting = new Set<object>();

export class Piped {
  readonly child: PlainChild;
  readonly stdin: Writable | null;
  readonly stdout: Readable | null;
  readonly stderr: Readable | null;
  readonly #use = {};

  /** A negative `bufsize` is the default, as in Python. */
  constructor(command: Command, stdio: Launch['stdio'], isText: boolean, bufsize: unknown = -1) {
    const size = is.integer(bufsize, 'bufsize', -(2 ** 31));
    const highWaterMark = size < 0 ? undefined : size;
    this.child = startCommand(command, stdio);
    this.child.reapWhenDone();

    const { stdin, stdout, stderr } = this.child.process;
    this.stdin = stdin && new InputStream(stdin, highWaterMark);
    const waits = new CallerWaits(this.child, this.stdin);
    this.stdout = stdout && readable(stdout, isText, highWaterMark, waits);
    this.stderr = stderr && readable(stderr, isText, highWaterMark, waits);
    for (const stream of [this.stdin, this.stdout, this.stderr]) if (stream) owners.set(stream, this.#use);
    if (this.stdin) whenDropped.register(this.stdin, closer(stdin));
    whenDropped.register(this.#use, closer(stdout, stderr));
  }

  async wait(): Promise<number> {
    waiting.add(this);
    try {
      return await this.child.wait();
    } finally {
      waiting.delete(this);
    }
  }
}

/** Knows whether the caller is waiting for the child, without keeping any stream from being collected. */
class CallerWaits {
  readonly backlogs: Backlog[] = [];
  readonly #child: PlainChild;
  readonly #stdin: WeakRef<Writable> | null;

  constructor(child: PlainChild, stdin: Writable | null) {
    this.#child = child;
    this.#stdin = stdin && new WeakRef(stdin);
  }

  readonly exists = (): boolean =>
    this.#child.isAwaited || !!this.#stdin?.deref()?.writableLength || this.backlogs.some(({ isStarved }) => isStarved);
}

function readable(source: Source, isText: boolean, highWaterMark: number | undefined, waits: CallerWaits): Readable {
  const backlog = new Backlog(isText ? inTextMode(source) : source, DEFAULT_MAX_BUFFER, waits.exists);
  waits.backlogs.push(backlog);
  const options = { encoding: isText ? ('utf8' as const) : undefined, highWaterMark };
  // As in C, closing our end gives the writer SIGPIPE.
  return new OutputStream(backlog, options, overflowError).once('close', closer(source));
}
