/** The programs that npm has installed for a project, as `npm run` finds them. */

import { delimiter, dirname, join, resolve } from 'node:path';
import { DEFAULT_PATH } from '../sys/defaults.ts';
import { hasPosixShell } from '../sys/shell.ts';
import type { Environment } from '../sys/types.ts';
import { lookUp } from './command.ts';

function localBins(cwd: string | undefined): string[] {
  const folders: string[] = [];
  for (let folder = resolve(cwd ?? ''), below = ''; folder !== below; below = folder, folder = dirname(folder)) {
    // PATH has no way to quote its delimiter, and the pieces would name other folders.
    if (!folder.includes(delimiter)) folders.push(join(folder, 'node_modules', '.bin'));
  }
  return folders;
}

/** With `'last'`, they hide no program that was found without them. */
export function withLocalBin(
  env: Environment,
  cwd: string | undefined,
  place: 'first' | 'last' = 'first',
): Environment {
  // Windows ignores the case of a name.
  const given = hasPosixShell ? undefined : Object.keys(env.changes ?? {}).findLast((name) => /^path$/i.test(name));
  const name = given ?? 'PATH';
  const rest = lookUp(env, name) ?? (hasPosixShell ? DEFAULT_PATH : '');
  const folders = place === 'first' ? [...localBins(cwd), rest] : [rest, ...localBins(cwd)];
  return { ...env, changes: { ...env.changes, [name]: folders.filter(Boolean).join(delimiter) } };
}
