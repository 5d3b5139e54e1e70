/** The stack of `brood run`, or of a sweep of one program. It has no file. */

import { basename } from 'node:path';
import type { Definition, Program } from './definition.ts';
import type { ProcessConfig } from './types.ts';

export interface AdHocStack extends Omit<Program, 'process'> {
  program: readonly string[];
  /** Shell commands that run beside it. */
  companions: readonly string[];
  timeoutMs: number | undefined;
  /** For the program and its companions alike. */
  graceMs: number | undefined;
  metrics?: ProcessConfig['metrics'];
}

function uniqueName(program: string, taken: ReadonlyMap<string, unknown>): string {
  const stem =
    basename(program)
      .replace(/[^\p{L}\p{N}_.-]/gu, '')
      .replace(/^[.-]+/, '')
      .slice(0, 24) || 'job';
  // A name of digits alone would change its place among an object's keys.
  const first = /^\d+$/.test(stem) ? `job-${stem}` : stem;
  let name = first;
  for (let count = 2; taken.has(name); count++) name = `${first}-${count}`;
  return name;
}

export function adHocDefinition({ program, companions, timeoutMs, graceMs, metrics, ...rest }: AdHocStack): Definition {
  const stop = graceMs === undefined ? undefined : { grace: graceMs };
  const processes = new Map<string, ProcessConfig>();
  const main = uniqueName(program[0] ?? '', processes);
  processes.set(main, { command: program });
  for (const command of companions) {
    const firstWord = command.split(/\s+/).find((word) => word !== '' && !/^\w+=/.test(word));
    processes.set(uniqueName(firstWord ?? '', processes), { command, stop });
  }
  processes.set(main, { command: program, main: true, stop, metrics, after: [...processes.keys()].slice(1) });
  const config = { processes: Object.fromEntries(processes), timeout: timeoutMs };
  return { config, folder: process.cwd(), locate: () => '', program: { process: main, ...rest } };
}
