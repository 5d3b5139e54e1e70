import { closeSync, fsyncSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { performance } from '../../sys/clock.ts';
import { codeOf } from '../../sys/errno.ts';

const RETRY_MS = 50;
/** Long enough for a virus scanner or an indexer, which open each new file for a moment. */
const PATIENCE_MS = 5000;

/** Windows does not replace a file that another program has open. */
function isInUse(error: unknown): boolean {
  return process.platform === 'win32' && ['EPERM', 'EACCES', 'EBUSY'].includes(codeOf(error) ?? '');
}

/** False if another program still has `path` open after `patienceMs`. */
function replace(draft: string, path: string, patienceMs: number): boolean {
  const deadline = performance.now() + patienceMs;
  for (;;) {
    try {
      renameSync(draft, path);
      return true;
    } catch (error) {
      if (!isInUse(error)) throw error;
      if (performance.now() >= deadline) return false;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}

/** Where the newest content of `path` is kept while another program has that file open. */
export function standInFor(path: string): string {
  return `${path}.pending`;
}

/**
 * A reader sees the old file or the new one, never a part. `durable`: also after a crash of the machine.
 * Returns a notice if the content had to go to the stand-in.
 */
export function writeAtomically(path: string, content: string, durable = true): string | undefined {
  const draft = `${path}.${hostname()}-${process.pid}.tmp`;
  try {
    const fd = openSync(draft, 'w');
    try {
      writeFileSync(fd, content);
      if (durable) fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    if (replace(draft, path, durable ? PATIENCE_MS : RETRY_MS)) {
      if (process.platform === 'win32') rmSync(standInFor(path), { force: true });
      return undefined;
    }
    renameSync(draft, standInFor(path));
    return `${path} is open in another program, so its new content is in ${standInFor(path)}.`;
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}
