/** Our own stdout and stderr. */

import { type BigIntStats, fstatSync, write } from 'node:fs';
import { isatty } from 'node:tty';

export type WriteBytes = (bytes: Buffer, done: (error: Error | null | undefined, count: number) => void) => void;

/** Windows cannot tell for every kind of handle. */
function statsOf(fd: number): BigIntStats | undefined {
  try {
    return fstatSync(fd, { bigint: true });
  } catch {
    return undefined;
  }
}

export function isFile(fd: number): boolean {
  return statsOf(fd)?.isFile() ?? false;
}

export function outputsAreOne(): boolean {
  if (isatty(1) && isatty(2) && process.platform === 'win32') return true;
  const [out, err] = [statsOf(1), statsOf(2)];
  return !!out?.ino && out.dev === err?.dev && out.ino === err.ino;
}

/** Writes in a thread of Node's pool. A Windows console would read raw bytes in its own code page, so Node converts them. */
export function writerFor(fd: number): WriteBytes {
  if (process.platform !== 'win32' || !isatty(fd)) return (bytes, done) => write(fd, bytes, done);
  return (bytes, done) =>
    (fd === 1 ? process.stdout : process.stderr).write(bytes, (error) => done(error, bytes.length));
}
