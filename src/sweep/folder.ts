/** A sweep's folder: sweep.json, which says whose it is, and a lock. Users keep these folders. */

import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type { Definition } from '../stack/config/definition.ts';
import { ConfigError, StackError } from '../stack/errors.ts';
import { envFileContents } from '../stack/plan/env-files.ts';
import type { Variables } from '../stack/plan/scope.ts';
import { writeAtomically } from '../stack/record/atomic.ts';
import type { RunRecord } from '../stack/record/format.ts';
import { causeOf } from '../sys/errno.ts';
import { tryLock } from '../sys/host/lock.ts';
import { sha256 } from '../values/digest.ts';
import type { Criterion } from './best.ts';
import { folderName, type Grid, type Point } from './grid.ts';
import { recordOf } from './outcome.ts';

export const SWEEP_FORMAT = 1;
export const MANIFEST = 'sweep.json';
export const LOCK = 'sweep.lock';

export interface Manifest {
  format: typeof SWEEP_FORMAT;
  file: string | null;
  /** Of `--set`, sorted. */
  names: string[];
  config: Definition['config'];
  /** For each env file, by its path from the stack's folder, a digest of its variables, which may be secrets. */
  envDigests: Record<string, string>;
  /** Of the latest `--best`. */
  best?: Criterion | undefined;
  /** How many points the latest grid has. Those that have not begun have left no other trace. */
  total?: number;
}

/** The order of keys, like comments and layout, does not make another stack. */
function canonical(data: unknown): string {
  return JSON.stringify(data, (_key, value: unknown) =>
    typeof value === 'object' && value && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}

/** A run that was cut off or killed is mended by raising a limit, and must then be able to go on in its folder. */
function withoutLimits({
  timeout: _,
  stop: _stop,
  logs: _logs,
  isolate: _isolate,
  processes,
  ...stack
}: Definition['config']): unknown {
  const bare = Object.entries(processes).map(([name, { stop: _own, watchdog: _watchdog, ...process }]) => [
    name,
    process,
  ]);
  return { ...stack, processes: Object.fromEntries(bare) };
}

function envDigests(definition: Definition, points: readonly Point[]): Manifest['envDigests'] {
  const files = new Map(points.flatMap(({ values }) => [...envFileContents(definition, values)]));
  const digest = (variables: Variables): string => sha256(canonical(Object.fromEntries(variables)));
  return Object.fromEntries(
    [...files].map(([path, variables]) => [relative(definition.folder, path), digest(variables)]),
  );
}

export function readManifest(folder: string): Manifest {
  let found: Partial<Manifest> | null = null;
  try {
    found = JSON.parse(readFileSync(join(folder, MANIFEST), 'utf8'));
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (found?.format === SWEEP_FORMAT && found.names && found.envDigests) return found as Manifest;
  throw new ConfigError(
    `${join(folder, MANIFEST)} is not of format ${SWEEP_FORMAT}. Is it from a newer brood, or another program?`,
  );
}

function refusal(folder: string, why: string): ConfigError {
  return new ConfigError(`cannot go on with the sweep in ${folder}: ${why}. Choose another --out.`);
}

function changedEnvFile(found: Manifest, wanted: Manifest['envDigests']): string | undefined {
  // Where the values choose the file, each grid has its own.
  const varies = JSON.stringify(
    [found.config, ...Object.values(found.config.processes)].map(({ env_file }) => env_file),
  ).includes('${');
  const paths = varies
    ? Object.keys(wanted).filter((path) => path in found.envDigests)
    : Object.keys({ ...wanted, ...found.envDigests });
  const changed = paths.find((path) => wanted[path] !== found.envDigests[path]);
  return changed && `the env file ${changed} has changed since the sweep began`;
}

function mismatch(found: Manifest, wanted: Manifest): string | undefined {
  // A project that has been moved is still the same one.
  if (found.file && dirname(found.file) !== dirname(wanted.file ?? '') && existsSync(found.file))
    return `its runs are those of ${found.file}`;
  if (canonical(withoutLimits(found.config)) !== canonical(withoutLimits(wanted.config)))
    return `the stack has changed since its runs were made (${MANIFEST} has the old one)`;
  if (String(found.names) !== String(wanted.names))
    return `its runs set ${found.names.join(', ')}, not ${wanted.names.join(', ')}`;
  return changedEnvFile(found, wanted.envDigests);
}

/** For a task on Slurm, which reads the env files anew, perhaps days after its submission. */
export function checkEnvFiles(folder: string, definition: Definition, point: Point): void {
  const why = changedEnvFile(readManifest(folder), envDigests(definition, [point]));
  if (why) throw refusal(folder, why);
}

/** Every run in the folder, also those of an earlier, different grid. */
export function* storedRuns(folder: string): Generator<[Point, RunRecord], void> {
  for (const name of readdirSync(folder)) {
    const record = recordOf(folder, name);
    if (record && folderName(record.values ?? {}) === name) yield [{ name, values: record.values }, record];
  }
}

/** Makes the folder, or checks that it is this sweep's. Returns a way to give it up. */
export function claimFolder(
  folder: string,
  definition: Definition,
  { names, points }: Grid,
  best: Criterion | undefined,
): () => void {
  const { file = null, config } = definition;
  const wanted: Manifest = {
    format: SWEEP_FORMAT,
    file,
    names: names.toSorted(),
    config,
    envDigests: envDigests(definition, points),
  };
  let unlock: (() => void) | undefined;
  try {
    mkdirSync(folder, { recursive: true });
    unlock = tryLock(join(folder, LOCK));
    if (!unlock) throw new ConfigError(`another sweep is using ${folder}. Wait for it, or choose another --out.`);
    const found = existsSync(join(folder, MANIFEST)) ? readManifest(folder) : undefined;
    const why = found && mismatch(found, wanted);
    if (why) throw refusal(folder, why);
    const manifest = {
      ...wanted,
      envDigests: { ...found?.envDigests, ...wanted.envDigests },
      best: best ?? found?.best,
      total: points.length,
    };
    if (canonical(manifest) !== canonical(found))
      writeAtomically(join(folder, MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`);
    return unlock;
  } catch (error) {
    unlock?.();
    throw error instanceof ConfigError
      ? error
      : new StackError(`cannot keep the sweep in ${folder}: ${causeOf(error)}.`);
  }
}
