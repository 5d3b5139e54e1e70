/** A sweep's folder: sweep.json, which says whose it is, and a lock. Users keep these folders. */

import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Definition } from '../stack/config/definition.ts';
import { ConfigError, StackError } from '../stack/errors.ts';
import { envFileContents } from '../stack/plan/env-files.ts';
import { writeAtomically } from '../stack/record/atomic.ts';
import { causeOf } from '../sys/errno.ts';
import { tryLock } from '../sys/lock.ts';
import type { Grid } from './grid.ts';

export const SWEEP_FORMAT = 1;

interface Manifest {
  format: typeof SWEEP_FORMAT;
  file: string | null;
  /** Of `--set`, sorted. */
  names: string[];
  config: Definition['config'];
  /** Of the variables in its env files, which may be secrets. */
  envDigest: string;
}

/** The order of keys, like comments and layout, does not make another stack. */
function canonical(data: unknown): string {
  return JSON.stringify(data, (_key, value: unknown) =>
    typeof value === 'object' && value && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}

function describe(definition: Definition, { names, points }: Grid): Manifest {
  // A path in env_file may depend on the values, and the grid may grow: the first point speaks for the stack.
  const variables = Object.fromEntries(envFileContents(definition, points[0]?.values ?? {}));
  const envDigest = createHash('sha256').update(canonical(variables)).digest('hex');
  return {
    format: SWEEP_FORMAT,
    file: definition.file ?? null,
    names: names.toSorted(),
    config: definition.config,
    envDigest,
  };
}

function mismatch(path: string, wanted: Manifest): string | undefined {
  let found: Partial<Manifest> | null = null;
  try {
    found = JSON.parse(readFileSync(path, 'utf8'));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (found?.format !== SWEEP_FORMAT) return `its sweep.json is not of format ${SWEEP_FORMAT}`;
  if (canonical(found.config) !== canonical(wanted.config))
    return 'the stack has changed since its runs were made (sweep.json has the old one)';
  if (found.envDigest !== wanted.envDigest) return "the stack's env file has changed since its runs were made";
  if (String(found.names) !== String(wanted.names))
    return `its runs set ${found.names?.join(', ')}, not ${wanted.names.join(', ')}`;
  return undefined;
}

/** Makes the folder, or checks that it is this sweep's. Returns a way to give it up. */
export function claimFolder(folder: string, definition: Definition, grid: Grid): () => void {
  const manifest = describe(definition, grid);
  const path = join(folder, 'sweep.json');
  let unlock: (() => void) | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    unlock = tryLock(join(folder, 'sweep.lock'));
    if (!unlock) throw new ConfigError(`another sweep is using ${folder}. Wait for it, or choose another --out.`);
    const why = existsSync(path)
      ? mismatch(path, manifest)
      : writeAtomically(path, `${JSON.stringify(manifest, null, 2)}\n`);
    if (why) throw new ConfigError(`cannot go on with the sweep in ${folder}: ${why}. Choose another --out.`);
    return unlock;
  } catch (error) {
    unlock?.();
    throw error instanceof ConfigError
      ? error
      : new StackError(`cannot keep the sweep in ${folder}: ${causeOf(error)}.`);
  }
}
