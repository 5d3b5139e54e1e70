import type { Result } from './result.ts';

/** Why a command failed. */
export type FailureKind = 'exit' | 'signal' | 'timeout' | 'aborted' | 'output-limit' | 'keeper-lost';

const TAIL_CHARACTERS = 2000;
const TAIL_LINES = 10;

function tailOf(output: string | Buffer): string {
  const end =
    typeof output === 'string' ? output.slice(-TAIL_CHARACTERS) : output.subarray(-TAIL_CHARACTERS).toString();
  // The cut may fall inside a character.
  const whole = output.length > TAIL_CHARACTERS ? end.replace(/^[\udc00-\udfff\ufffd]+/, '') : end;
  return whole.trimEnd().split('\n').slice(-TAIL_LINES).join('\n');
}

/** Stdout may be an archive or an image. */
function textOnly(tail: string): string {
  return /[\0-\x06\x0e-\x1a\x1c-\x1f]/.test(tail) ? '' : tail;
}

/** A command was started, and failed. Its tree is gone by the time this is thrown. */
// biome-ignore lint/suspicious/noExplicitAny: whoever catches it knows the encoding, and the type cannot
export class ProcessError<O extends string | Buffer = any> extends Error {
  override readonly name = 'ProcessError';
  /** Why it failed. */
  readonly kind: FailureKind;
  /** How it ended, with its output so far. Not enumerable, so that logging the error does not print all of it. */
  declare readonly result: Result<O>;

  /** The message is `summary`, followed by the last lines of stderr, or of stdout if there are none. */
  constructor(kind: FailureKind, summary: string, result: Result<O>, options?: ErrorOptions) {
    const tail = tailOf(result.stderr) || textOnly(tailOf(result.stdout));
    super(tail ? `${summary}\n${tail}` : summary, options);
    this.kind = kind;
    Object.defineProperty(this, 'result', { value: result, writable: true, configurable: true });
  }
}

/** A command could not be started. The message names what is really missing. */
export class SpawnError extends Error {
  override readonly name = 'SpawnError';
  /** The errno's name, such as `'ENOENT'`. */
  readonly code: string;
  /** Its number, negative as in Node's own errors. */
  readonly errno: number;
  /** The step that failed: `'execve'` for the program itself, `'chdir'` for its working directory, and so on. */
  readonly syscall: string;

  /** `failure` is the failed system call. */
  constructor(message: string, failure: { code: string; errno: number; syscall: string }) {
    super(message);
    this.code = failure.code;
    this.errno = failure.errno;
    this.syscall = failure.syscall;
  }
}
