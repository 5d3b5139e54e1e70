/** Python 2's `popen2` module, and the calls of the same names in its `os`, which order things differently. */

import type { Readable, Writable } from 'node:stream';
import type { Command } from '../process/options.ts';
import type { Stdio } from '../sys/types.ts';
import * as is from '../values/validate.ts';
import { Piped, whenDropped } from './piped.ts';
import { addNamed } from './waitpid.ts';

/** `'t'` gives strings, `'b'` bytes. */
export type StreamMode = 't' | 'b';

function open(command: Command, stderr: Stdio, bufsize: number | undefined, mode: StreamMode = 't'): Piped {
  return new Piped(command, ['pipe', 'pipe', stderr], is.oneOf(mode, 'mode', ['t', 'b']) === 't', bufsize);
}

/** Returns `[stdout, stdin]`. */
export function popen2(command: Command, bufsize?: number, mode?: StreamMode): [stdout: Readable, stdin: Writable] {
  const { stdout, stdin } = open(command, 2, bufsize, mode);
  return [stdout as Readable, stdin as Writable];
}

/** Returns `[stdout, stdin, stderr]`. */
export function popen3(
  command: Command,
  bufsize?: number,
  mode?: StreamMode,
): [stdout: Readable, stdin: Writable, stderr: Readable] {
  const { stdout, stdin, stderr } = open(command, 'pipe', bufsize, mode);
  return [stdout as Readable, stdin as Writable, stderr as Readable];
}

/** Returns `[both, stdin]`, with stdout and stderr in one stream. */
export function popen4(command: Command, bufsize?: number, mode?: StreamMode): [both: Readable, stdin: Writable] {
  const { stdout, stdin } = open(command, 'stdout', bufsize, mode);
  return [stdout as Readable, stdin as Writable];
}

/** The calls of Python 2's `os`: stdin comes first, and `mode` before `bufsize`. */
export const os = {
  /** Returns `[stdin, stdout]`. */
  popen2(command: Command, mode?: StreamMode, bufsize?: number): [stdin: Writable, stdout: Readable] {
    const [stdout, stdin] = popen2(command, bufsize, mode);
    return [stdin, stdout];
  },
  /** Returns `[stdin, stdout, stderr]`. */
  popen3(command: Command, mode?: StreamMode, bufsize?: number): [stdin: Writable, stdout: Readable, stderr: Readable] {
    const [stdout, stdin, stderr] = popen3(command, bufsize, mode);
    return [stdin, stdout, stderr];
  },
  /** Returns `[stdin, both]`. */
  popen4(command: Command, mode?: StreamMode, bufsize?: number): [stdin: Writable, both: Readable] {
    const [both, stdin] = popen4(command, bufsize, mode);
    return [stdin, both];
  },
};

/** A child with its streams, of strings, and its status. */
class Popen {
  /** Of the shell, if the command is a string. */
  readonly pid: number;
  /** Its stdin. */
  readonly tochild: Writable;
  /** Its stdout. */
  readonly fromchild: Readable;
  /** Its stderr, if that is captured apart. */
  readonly childerr: Readable | null;
  readonly #piped: Piped;

  constructor(command: Command, stderr: 'pipe' | 'stdout' | 2, bufsize: number | undefined) {
    this.#piped = open(command, stderr, bufsize);
    this.pid = this.#piped.child.process.pid;
    this.tochild = this.#piped.stdin as Writable;
    this.fromchild = this.#piped.stdout as Readable;
    this.childerr = this.#piped.stderr;
    whenDropped.register(this, addNamed(this.#piped.child));
  }

  /** -1 while it runs, then its raw status. */
  poll(): number {
    return this.#piped.child.poll() ?? -1;
  }

  /** Resolves with its raw status. */
  wait(): Promise<number> {
    return this.#piped.wait();
  }
}

/** A child with its stdin and stdout piped, and with `captureStderr` its stderr too. */
export class Popen3 extends Popen {
  /** Starts the command. */
  constructor(command: Command, captureStderr = false, bufsize?: number) {
    super(command, is.flag(captureStderr, 'captureStderr') ? 'pipe' : 2, bufsize);
  }
}

/** A child whose stdout and stderr both arrive in `fromchild`. */
export class Popen4 extends Popen {
  /** Starts the command. */
  constructor(command: Command, bufsize?: number) {
    super(command, 'stdout', bufsize);
  }
}
