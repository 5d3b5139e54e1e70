/** A Procfile, as foreman runs it. */

import { didYouMean } from '../../values/suggest.ts';
import { ConfigError } from '../errors.ts';
import type { Locator } from './definition.ts';
import type { ForemanOptions } from './foreman.ts';
import type { ProcessConfig, StackConfig } from './types.ts';

export interface ProcfileEntry {
  name: string;
  command: string;
  line: number;
}

export function parseProcfile(text: string, file: string): ProcfileEntry[] {
  const entries = new Map<string, ProcfileEntry>();
  for (const [index, written] of text.split('\n').entries()) {
    const content = written.trim();
    if (content === '' || content.startsWith('#')) continue;
    const fail = (message: string): never => {
      throw new ConfigError(`${file}:${index + 1}:1: ${message}`);
    };
    const [, name = '', rest = ''] =
      /^([^\s:]+)\s*:(.*)$/s.exec(content) ?? fail('this line is not "name: command". Start a comment with #.');
    if (rest === '') fail(`"${name}" has no command.`);
    if (entries.has(name)) fail(`"${name}" is given twice. Remove one, or rename it.`);
    entries.set(name, { name, command: rest.trim(), line: index + 1 });
  }
  if (entries.size === 0)
    throw new ConfigError(`${file}:1:1: there is no "name: command" line, so there is nothing to run.`);
  return [...entries.values()];
}

/** foreman's `-m all=1,web=2`. What it does not name is not started. */
function parseFormation(formation: string, names: readonly string[]): Map<string, string> {
  return new Map(
    formation.split(',').map((pair) => {
      const [, name, count] = /^\s*([^\s=]+)\s*=\s*(\d+)\s*$/.exec(pair) ?? [];
      if (name === undefined || count === undefined)
        throw new ConfigError(`-m takes NAME=COUNT, as in all=1,web=2, not "${pair}".`);
      if (name === 'all' || names.includes(name)) return [name, count];
      throw new ConfigError(`-m names "${name}", which is not in the Procfile.${didYouMean(name, names)}`);
    }),
  );
}

function warningsOf({ name, command, line }: ProcfileEntry, file: string, isRun: boolean): string[] {
  const warnings = [
    name === 'release' &&
      isRun &&
      'the end of any entry ends the run, so "release" will end it. Leave it out with "-m all=1,release=0", and run it first with "brood up release".',
    command.includes('\u00a0') &&
      `the command of "${name}" has a no-break space, as copied from a web page. The shell does not take that for a space: type it again.`,
  ];
  return warnings.flatMap((warning) => (warning ? `${file}:${line}:1: ${warning}` : []));
}

export function readProcfile(
  text: string,
  file: string,
  { formation = 'all=1', graceSeconds }: ForemanOptions = {},
): { config: StackConfig; locate: Locator; names: string[]; warnings: string[] } {
  const entries = parseProcfile(text, file);
  const names = entries.map(({ name }) => name);
  const counts = parseFormation(formation, names);
  const countOf = (name: string): string | number => counts.get(name) ?? counts.get('all') ?? 0;
  const stop = graceSeconds === undefined ? {} : { stop: { grace: `${graceSeconds}s` } };
  const processes = entries.map(({ name, command }): [string, ProcessConfig] => [
    name,
    { command, replicas: countOf(name), ...stop },
  ]);
  const locate: Locator = (path) => `${file}:${entries.find(({ name }) => name === path[1])?.line ?? 1}:1`;
  const warnings = entries.flatMap((entry) =>
    warningsOf(entry, file, Number(countOf(entry.name)) > 0 && entries.length > 1),
  );
  return { config: { processes: Object.fromEntries(processes) }, locate, names, warnings };
}
