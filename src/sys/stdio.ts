/** Our own stdout and stderr. */

import { fstatSync, write } from 'node:fs';
import { isatty } from 'node:tty';

export type WriteBytes = (bytes: Buffer, done: (error: Error | null | undefined, count: number) => void) => void;

export function outputsAreOne(): boolean {
  if (isatty(1) && isatty(2) && process.platform === 'win32') return true;
  const [out, err] = [fstatSync(1, { bigint: true }), fstatSync(2, { bigint: true })];
  return out.ino !== 0n && out.dev === err.dev && out.ino === err.ino;
}

/** Writes in a thread of Node's pool. A Windows console would read raw bytes in its own code page, so Node converts them. */
export function writerFor(fd: number): WriteBytes {
  if (process.platform !== 'win32' || !isatty(fd)) return (bytes, done) => write(fd, bytes, done);
  return (bytes, done) =>
    (fd === 1 ? process.stdout : process.stderr).write(bytes, (error) => done(error, bytes.length));
}
