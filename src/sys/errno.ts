import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';

/** A failed system call, in the shape of Node's own errors. */
export class SystemError extends Error {
  readonly code: string;
  readonly errno: number;
  readonly syscall: string;

  /** `errno` is negative, as in Node, or the name of one. */
  constructor(errno: number | string, syscall: string, message?: string) {
    const code = typeof errno === 'string' ? errno : errnoName(errno);
    super(message ?? `${syscall} ${code}: ${describeErrno(code)}`);
    this.code = code;
    this.errno = typeof errno === 'number' ? errno : -((constants.errno as Record<string, number>)[code] ?? 0);
    this.syscall = syscall;
  }
}

function errnoName(errno: number): string {
  const known = getSystemErrorMap().get(errno)?.[0];
  return known ?? Object.entries(constants.errno).find(([, number]) => number === -errno)?.[0] ?? `E${-errno}`;
}

const UNKNOWN_TO_LIBUV: Readonly<Record<string, string>> = {
  ECHILD: 'no such child process',
  ENOEXEC: 'not an executable format',
  EDQUOT: 'disk quota exceeded',
};

export function describeErrno(code: string): string {
  for (const [name, text] of getSystemErrorMap().values()) if (name === code) return text;
  return UNKNOWN_TO_LIBUV[code] ?? code;
}

export function unsupported(what: string, advice: string): SystemError {
  return new SystemError('ENOSYS', 'unsupported', `${what} is not supported here. ${advice}`);
}

/** Throws if the addon returned an errno. */
export function checked<T>(result: T | number, syscall: string): T {
  if (typeof result === 'number' && result < 0) throw new SystemError(result, syscall);
  return result as T;
}

export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** The cause in a few words, without the call and path that Node adds. */
export function causeOf(error: unknown): string {
  const code = codeOf(error);
  const text = code === undefined ? undefined : describeErrno(code);
  if (text !== code) return `${text} (${code})`;
  return error instanceof Error ? error.message : String(error);
}
