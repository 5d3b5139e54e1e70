/** What one task of an array runs, on its node. */

import { dirname, join } from 'node:path';
import type { Definition } from '../../stack/config/definition.ts';
import { ConfigError } from '../../stack/errors.ts';
import type { RunOptions } from '../../stack/open.ts';
import { checkEnvFiles } from '../folder.ts';
import { hasSucceeded, recordOf } from '../outcome.ts';
import { readBatch } from './batch.ts';

/** Slurm signals a job's processes one by one. A main process that answers with 0 may be gone before our turn. */
const SIGNAL_LAG_MS = 300;

/** Undefined if it has succeeded already, and has been requeued all the same. */
export function findTask(batchPath: string): { definition: Definition; options: RunOptions } | undefined {
  const { stack, tasks } = readBatch(batchPath);
  const task = tasks[Number(process.env.SLURM_ARRAY_TASK_ID)];
  if (!task) throw new ConfigError(`SLURM_ARRAY_TASK_ID names no task of ${batchPath}.`);
  const folder = dirname(dirname(batchPath));
  if (hasSucceeded(recordOf(folder, task.name))) return undefined;
  const definition = { ...stack, locate: () => stack.file ?? '' };
  checkEnvFiles(folder, definition, task);
  return {
    definition,
    options: { out: join(folder, task.name), values: task.values, signalLagMs: SIGNAL_LAG_MS },
  };
}
