/** From the flags of `brood sweep` to what it runs. */

import { resolve } from 'node:path';
import { type Definition, isolatedIf } from '../../stack/config/definition.ts';
import { ConfigError } from '../../stack/errors.ts';
import { type Grid, parseGrid } from '../../sweep/grid.ts';
import { type FileFlags, loadOptions, loadStack } from './file-flags.ts';
import { type ProgramFlags, programDefinition } from './program-flags.ts';

export interface SweepFlags extends FileFlags, ProgramFlags {
  set?: string[];
  points?: string;
  pool?: string[];
  metric?: string[];
  best?: string;
  out: string;
  jobs?: number;
  retries?: number;
  continue?: number;
  slurm?: boolean;
  sbatch?: string[];
  detach?: boolean;
  /** This is the process that `detach` has started. */
  detached?: boolean;
}

/** The flags that go with a program, and what stands for each in a file. */
const KEY_OF = {
  with: 'processes',
  wait: 'ready',
  timeout: 'timeout',
  grace: 'stop.grace',
  metric: 'metrics',
} as const;

export async function gridOf({ set, points }: SweepFlags, notice: (message: string) => void): Promise<Grid> {
  if (!set && points === undefined) throw new ConfigError('a sweep needs --set NAME=a,b, or --points FILE.');
  const table =
    points === undefined ? undefined : await (await import('../../sweep/points/read.ts')).readPoints(points, notice);
  return parseGrid(set ?? [], table);
}

function parseMetric(given: string): [name: string, pattern: string] {
  const [, name, pattern] = /^([^=]+)=(\/.*\(.*\/i?)$/s.exec(given) ?? [];
  if (name && pattern) return [name, pattern];
  throw new ConfigError(
    `--metric ${given}: write a name and a pattern with the number in parentheses, as in 'loss=/loss (\\S+)/'.`,
  );
}

function parseMetrics(given: readonly string[]): Record<string, string> {
  const entries = given.map(parseMetric);
  const twice = entries.find(([name], at) => entries.findIndex(([other]) => other === name) < at);
  if (twice) throw new ConfigError(`--metric ${twice[0]} is given twice.`);
  return Object.fromEntries(entries);
}

/** `names` are the variables that the sweep sets. */
export function definitionOf(program: readonly string[], flags: SweepFlags, names: readonly string[]): Definition {
  if (program.length === 0) {
    const [flag, key] = Object.entries(KEY_OF).find(([flag]) => flag in flags) ?? [];
    if (flag)
      throw new ConfigError(`--${flag} goes with a program, after "--". In a stack's file, the key is "${key}".`);
    return isolatedIf(flags.isolate, loadStack(flags));
  }
  if (process.argv.at(-program.length - 1) !== '--')
    throw new ConfigError(
      `"${program[0]}" is not a flag. Write "--" before a program, or name a stack's file with -f.`,
    );
  if ((flags.file ?? flags.procfile ?? flags.root ?? flags.formation ?? flags.port) !== undefined)
    throw new ConfigError("-f, -m and -p are for a stack's file. Sweep either that, or a program.");
  const metrics = flags.metric && parseMetrics(flags.metric);
  const definition = programDefinition(program, flags, { placeholders: [...names, 'BROOD_RUN_DIR'], metrics });
  return { ...definition, envFiles: loadOptions(flags).envFiles?.map((path) => resolve(path)) };
}
