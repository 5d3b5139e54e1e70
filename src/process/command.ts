/** The one rule for commands: a string goes to the shell, and an array is executed without one. */

import { hasPosixShell, shellProgram } from '../sys/shell.ts';
import type { Environment, Program } from '../sys/types.ts';
import * as is from '../values/validate.ts';
import type { CommandLike } from './options.ts';
import { withExec } from './shell/exec.ts';
import { shellCommand } from './shell/named-shell.ts';
import { quote } from './shell/quote.ts';

export function lookUp({ inherit, changes }: Environment, name: string): string | undefined {
  if (changes && Object.hasOwn(changes, name)) return changes[name];
  return inherit ? process.env[name] : undefined;
}

function scriptProgram(script: string, env: Environment, shell: string | undefined): Program {
  const variable = (name: string): string | undefined => lookUp(env, name);
  if (shell === undefined || (!hasPosixShell && /(^|[\\/])cmd(\.exe)?$/i.test(shell)))
    return shellProgram(hasPosixShell ? withExec(script, variable) : script);
  return { file: shell, argv: shellCommand(shell, script, variable), search: true };
}

export function toProgram(
  command: unknown,
  { env, shell, argv0 }: { env: Environment; shell: string | undefined; argv0: string | undefined },
): Program {
  let program: Program;
  if (typeof command === 'string') {
    if (command.trim() === '') throw new TypeError('command is empty.');
    program = scriptProgram(is.text(command, 'command'), env, shell);
  } else {
    const argv = is.words(command, 'command');
    program = { file: is.path(argv[0], 'command[0]'), argv, search: true };
  }
  return argv0 === undefined ? program : { ...program, argv: [argv0, ...program.argv.slice(1)] };
}

/** The command as one would type it, for messages. */
export function showCommand(command: CommandLike, maxLength = 200): string {
  const show = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : quote(word));
  const line = (typeof command === 'string' ? command.trim() : command.map(String).map(show).join(' ')).replace(
    /\s*\n\s*/g,
    ' ',
  );
  return line.length > maxLength ? `${line.slice(0, maxLength - 3)}...` : line;
}
