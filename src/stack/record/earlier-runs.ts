import { existsSync, mkdirSync, readdirSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { standInFor } from './atomic.ts';
import { JOURNAL_FOLDER, JOURNALS, RECORD_FILE, readRecord } from './format.ts';

/** Also their rotated parts. */
function moveFiles(from: string, to: string, names: readonly string[]): void {
  const isFolder = statSync(from, { throwIfNoEntry: false })?.isDirectory();
  const found = isFolder ? readdirSync(from).filter((name) => names.includes(name.replace(/\.\d+$/, ''))) : [];
  if (found.length > 0) mkdirSync(to, { recursive: true });
  for (const name of found) renameSync(join(from, name), join(to, name));
}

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
  moveFiles(
    join(folder, 'logs'),
    join(target, 'logs'),
    record.members.map(({ name }) => `${name}.log`),
  );
  moveFiles(join(folder, JOURNAL_FOLDER), join(target, JOURNAL_FOLDER), Object.values(JOURNALS));
  // Last, because it is what says that there is something to move.
  renameSync(path, join(target, RECORD_FILE));
}
