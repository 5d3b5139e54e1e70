/** The one rule for commands: a string goes to the shell, and an array is executed without one. */

import { hasPosixShell, shellProgram } from '../sys/shell.ts';
import type { Environment, Program } from '../sys/types.ts';
import * as is from '../values/validate.ts';
import type { Command } from './options.ts';
import { withExec } from './shell/exec.ts';
import { quote } from './shell/quote.ts';

export function lookUp({ inherit, changes }: Environment, name: string): string | undefined {
  if (changes && Object.hasOwn(changes, name)) return changes[name];
  return inherit ? process.env[name] : undefined;
}

export function toProgram(command: unknown, env: Environment, argv0?: string): Program {
  let program: Program;
  if (typeof command === 'string') {
    if (command.trim() === '') throw new TypeError('command is empty.');
    const script = is.text(command, 'command');
    program = shellProgram(hasPosixShell ? withExec(script, (name) => lookUp(env, name)) : script);
  } else {
    const argv = is.words(command, 'command');
    program = { file: is.path(argv[0], 'command[0]'), argv, search: true };
  }
  return argv0 === undefined ? program : { ...program, argv: [argv0, ...program.argv.slice(1)] };
}

/** The command as one would type it, for messages. */
export function showCommand(command: Command, maxLength = 200): string {
  const show = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : quote(word));
  const line = (typeof command === 'string' ? command.trim() : command.map(show).join(' ')).replace(/\s*\n\s*/g, ' ');
  return line.length > maxLength ? `${line.slice(0, maxLength - 3)}...` : line;
}
