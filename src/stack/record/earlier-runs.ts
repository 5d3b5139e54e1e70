import { existsSync, mkdirSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { standInFor } from './atomic.ts';
import { RECORD_FILE, readRecord } from './format.ts';

/** Moves the record and logs of the run before to earlier/N, and nothing else. */
export function moveToEarlier(folder: string): void {
  const record = readRecord(folder);
  if (!record) return;
  const path = join(folder, RECORD_FILE);
  if (existsSync(standInFor(path))) renameSync(standInFor(path), path);
  let number = 1;
  while (existsSync(join(folder, 'earlier', String(number), RECORD_FILE))) number++;
  const target = join(folder, 'earlier', String(number));
  mkdirSync(join(target, 'logs'), { recursive: true });
  const logs = new Set(record.members.map(({ name }) => `${name}.log`));
  for (const name of existsSync(join(folder, 'logs')) ? readdirSync(join(folder, 'logs')) : []) {
    if (logs.has(name.replace(/(?<=\.log)\.\d+$/, '')))
      renameSync(join(folder, 'logs', name), join(target, 'logs', name));
  }
  // Last, because it is what says that there is something to move.
  renameSync(path, join(target, RECORD_FILE));
}
