import { closeSync, fsyncSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';

/** A reader sees the old file or the new one, never a part. `durable`: also after a crash of the machine. */
export function writeAtomically(path: string, content: string, durable = true): void {
  const draft = `${path}.${hostname()}-${process.pid}.tmp`;
  try {
    const fd = openSync(draft, 'w');
    try {
      writeFileSync(fd, content);
      if (durable) fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}
