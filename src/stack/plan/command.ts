/** A config's command. Shell code is left for the shell to expand, so that a value never becomes code. */

import { basename } from 'node:path';
import type { Command } from '../../process/options.ts';
import { shellCommand } from '../../process/shell/named-shell.ts';
import { type Path, showPath } from '../config/definition.ts';
import type { CommandConfig } from '../config/types.ts';
import { type Scope, withHome } from './scope.ts';

const SHELL = /^(?:r?ba|da|a|z|m?k|ya|po|t?c|fi)?sh$/;
const TAKES_A_VALUE = /^(?:[-+][a-zA-Z]*[oO]|--rcfile|--init-file)$/;

/** Whether `next` is the script of a `-c`, in `bash -lc`, `sh -c -e`, `env bash -o pipefail -c` and the like. */
export function isScript(before: readonly string[], next: string): boolean {
  const shell = before.findLastIndex((word) => SHELL.test(basename(word)));
  if (shell < 0) return false;
  let hasC = false;
  for (let at = shell + 1; at < before.length; at++) {
    const word = before[at] ?? '';
    if (!/^[-+]/.test(word)) return false;
    hasC ||= /^-[a-zA-Z]*c[a-zA-Z]*$|^--command$/.test(word);
    if (TAKES_A_VALUE.test(word) && ++at === before.length) return false;
  }
  return hasC && !/^[-+][-\w]*$/.test(next);
}

function checkWord(scope: Scope, path: Path, word: string, isCode: boolean, isProgram: boolean): void {
  const [, doubled] = (isCode && /\$\$(\{[A-Za-z_]\w*\}|[A-Z][A-Z_\d]+)/.exec(word)) || [];
  if (doubled) scope.warn(path, `the shell reads "$$" as its own pid. For the variable, write $${doubled}.`);
  if (isCode) return;
  const [whole, name = ''] = /\$([A-Za-z_]\w*)/.exec(word) ?? [];
  // Inside a longer word, it may be meant for another shell or language.
  if (whole && (scope.variables.has(name) || (whole === word && scope.get(name) !== undefined)))
    scope.warn(path, `$${name} stays as it is here, because no shell reads it. Write \${${name}}.`);
  if (!isProgram && word.startsWith('~/')) scope.warn(path, '"~" stays as it is in an argument. Write ${HOME}.');
}

/** `shell` runs a string in place of /bin/sh. */
export function planCommand(scope: Scope, path: Path, command: CommandConfig, shell: string | undefined): Command {
  const words: string[] = [];
  for (const [index, word] of (typeof command === 'string' ? [command] : command.map(String)).entries()) {
    const isCode = typeof command === 'string' || (word.includes('$') && isScript(words, word));
    checkWord(scope, [...path, index], word, isCode, index === 0);
    words.push(
      isCode || !word.includes('${') ? scope.verbatim([...path, index], word) : scope.text([...path, index], word),
    );
  }
  if (!words[0]?.trim()) scope.fail(path, `${showPath(path)} is empty.`);
  if (typeof command !== 'string') return words.with(0, withHome(words[0], ''));
  return shell === undefined ? command : shellCommand(shell, command, (name) => scope.get(name));
}
