/**
 * One job array, on disk: slurm/NAME.json says what each task runs, and slurm/NAME.sh starts it. Both are written
 * before the submission, and the queue shows the script's name, so a sweep that is killed at any moment finds its jobs.
 */

import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { quote } from '../../process/shell/quote.ts';
import type { Definition } from '../../stack/config/definition.ts';
import { writeAtomically } from '../../stack/record/atomic.ts';
import { SWEEP_FORMAT } from '../folder.ts';
import type { Point } from '../grid.ts';
import { recordOf } from '../outcome.ts';

export const SLURM_FOLDER = 'slurm';

export interface Task extends Point {
  /** The `startedAt` of the record that its folder had before, which says nothing about this task. */
  previous: string | null;
}

export interface Batch {
  format: typeof SWEEP_FORMAT;
  name: string;
  /** As it was at the submission: the file may be edited while tasks wait. */
  stack: Omit<Definition, 'locate'>;
  /** By their index in the array. */
  tasks: Task[];
  /** Once Slurm has taken it. Older batches have none, and nor has one whose sweep was killed just then. */
  jobId?: string | undefined;
}

export function scriptOf(sweepFolder: string, { name }: Batch): string {
  return join(sweepFolder, SLURM_FOLDER, `${name}.sh`);
}

function pathOf(sweepFolder: string, { name }: Batch): string {
  return join(sweepFolder, SLURM_FOLDER, `${name}.json`);
}

export function saveBatch(sweepFolder: string, batch: Batch): void {
  writeAtomically(pathOf(sweepFolder, batch), `${JSON.stringify(batch)}\n`);
}

/** For a batch that Slurm has surely not taken. */
export function removeBatch(sweepFolder: string, batch: Batch): void {
  for (const path of [scriptOf(sweepFolder, batch), pathOf(sweepFolder, batch)]) rmSync(path, { force: true });
}

/** `taskCommand` runs a task, given the path of its batch. No value goes into the script. */
export function writeBatch(
  sweepFolder: string,
  { locate: _, mistakes: _none, warnings: _shown, ...stack }: Definition,
  points: readonly Point[],
  taskCommand: readonly string[],
): Batch {
  const tasks = points.map((point) => ({
    name: point.name,
    values: point.values,
    previous: recordOf(sweepFolder, point.name)?.startedAt ?? null,
  }));
  const batch: Batch = { format: SWEEP_FORMAT, name: `brood-${crypto.randomUUID().slice(-12)}`, stack, tasks };
  const path = pathOf(sweepFolder, batch);
  mkdirSync(dirname(path), { recursive: true });
  saveBatch(sweepFolder, batch);
  // Slurm's warning signal reaches the script's own process alone, hence the exec.
  writeAtomically(scriptOf(sweepFolder, batch), `#!/bin/sh\nexec ${[...taskCommand, path].map(quote).join(' ')}\n`);
  return batch;
}

export function readBatch(path: string): Batch {
  return JSON.parse(readFileSync(path, 'utf8')) as Batch;
}

export function readBatches(sweepFolder: string): Batch[] {
  const folder = join(sweepFolder, SLURM_FOLDER);
  const names = existsSync(folder) ? readdirSync(folder) : [];
  return names.filter((name) => /^brood-\w+\.json$/.test(name)).map((name) => readBatch(join(folder, name)));
}
