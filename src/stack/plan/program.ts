/** The PROGRAM of a command line, with a sweep's values in the place of `{NAME}`. */

import type { Definition, Program } from '../config/definition.ts';
import { ConfigError } from '../errors.ts';
import { isScript } from './command.ts';
import type { Scope } from './scope.ts';

const PLACEHOLDER = /(?<!\$)\{(\w+)\}/g;

/** A value is never searched for placeholders of its own. */
export function fillIn(text: string, { placeholders }: Program, scope: Scope): string {
  return text.replace(PLACEHOLDER, (whole, name: string) =>
    placeholders.includes(name) ? (scope.get(name) ?? whole) : whole,
  );
}

function refuseIn(script: string, { placeholders }: Program, place: string): void {
  const name = Array.from(script.matchAll(PLACEHOLDER), ([, name = '']) => name).find((name) =>
    placeholders.includes(name),
  );
  if (name === undefined) return;
  throw new ConfigError(
    `{${name}} stands in ${place}, where its value would be run as code. Write "$${name}" instead, inside single quotes for your own shell.`,
  );
}

function warnOfSlips(words: readonly string[], { placeholders }: Program, scope: Scope): void {
  for (const [, name = ''] of words.join(' ').matchAll(PLACEHOLDER)) {
    const meant =
      !placeholders.includes(name) && placeholders.find((each) => each.toLowerCase() === name.toLowerCase());
    if (meant) scope.findings.warn(`{${name}} stays as it is. Did you mean {${meant}}?`);
  }
  if (words.length === 1 && /^[\w.-]+ /.test(words[0] ?? ''))
    scope.findings.warn('the program and its arguments are all one word. Leave out the quotes around them.');
}

export function planProgram({ config }: Definition, program: Program, scope: Scope): string[] {
  for (const { command } of Object.values(config.processes))
    if (typeof command === 'string') refuseIn(command, program, 'the shell command of --with');
  const words = [config.processes[program.process]?.command ?? []].flat().map(String);
  for (const [index, word] of words.entries())
    if (isScript(words.slice(0, index), word)) refuseIn(word, program, "a shell's -c argument");
  warnOfSlips(words, program, scope);
  const filled = words.map((word) => fillIn(word, program, scope));
  if (!filled[0]?.trim()) throw new ConfigError("the program's name is empty.");
  return filled;
}
