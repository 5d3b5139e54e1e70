/** A Windows process gets one string, and splits it by itself. This finds the program and writes that string. */

import { lstatSync, statSync } from 'node:fs';
import { win32 as path } from 'node:path';
import { codeOf, SystemError } from '../errno.ts';
import type { Environment, Launch } from '../types.ts';

const MAX_LENGTH = 32_766;
/** Windows drops dots and spaces at the end of a name, and a stream's name after a colon. */
const BATCH_FILE = /\.(bat|cmd)[. ]*(:[^\\]*)?$/i;

/** By their names in capitals, because Windows ignores case there. */
export type Variables = Map<string, [name: string, value: string]>;

export function variablesOf({ inherit, changes }: Environment): Variables {
  // Without SystemRoot, a program cannot even open a socket.
  const inherited = inherit ? process.env : { SystemRoot: process.env.SystemRoot };
  const variables: Variables = new Map();
  for (const [name, value] of [...Object.entries(inherited), ...Object.entries(changes ?? {})]) {
    if (value === undefined) variables.delete(name.toUpperCase());
    else variables.set(name.toUpperCase(), [name, value]);
  }
  return variables;
}

export function environmentBlock(variables: Variables): string {
  const sorted = [...variables].sort(([a], [b]) => (a < b ? -1 : 1));
  return `${sorted.map(([, [name, value]]) => `${name}=${value}`).join('\0')}\0`;
}

export function commandProcessor(): string {
  return path.join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'cmd.exe');
}

/** `/d` skips the user's AutoRun, `/v:off` keeps `!` plain, and `/s` takes the outer quotes off and no others. */
export const CMD_FLAGS = ['/d', '/v:off', '/s', '/c'] as const;

function isFile(candidate: string): boolean {
  try {
    return statSync(candidate).isFile();
  } catch (error) {
    return codeOf(error) !== 'ENOENT' && isAlias(candidate);
  }
}

/** An App Execution Alias, such as the Store's python.exe, is a reparse point that only CreateProcess can follow. */
function isAlias(candidate: string): boolean {
  try {
    return !lstatSync(candidate).isDirectory();
  } catch {
    return false;
  }
}

/** Unlike Windows, this does not look in the working directory, where anybody's git.bat may lie. */
function findProgram({ file, search, cwd }: Launch, variables: Variables): string {
  const list = (name: string, otherwise: string): string[] =>
    (variables.get(name)?.[1] ?? otherwise).split(';').filter(Boolean);
  const folders = search && !/[\\/:]/.test(file) ? list('PATH', '').map((folder) => folder.replaceAll('"', '')) : [''];
  const endings = list('PATHEXT', '.COM;.EXE;.BAT;.CMD').filter((ending) => /^\.(com|exe|bat|cmd)$/i.test(ending));
  const names = [...(path.extname(file) ? [file] : []), ...endings.map((ending) => file + ending)];
  const found = folders.flatMap((folder) => names.map((name) => path.resolve(cwd ?? '', folder, name))).find(isFile);
  if (!found) throw new SystemError('ENOENT', 'execve');
  return found;
}

/** For the C runtime, where backslashes are special only before a quote. */
function quoted(word: string): string {
  return `"${word.replace(/\\+/g, (run, at: number) => (/^("|$)/.test(word.charAt(at + run.length)) ? run + run : run)).replaceAll('"', '\\"')}"`;
}

function forProgram(word: string): string {
  return /^[^\s"]+$/.test(word) ? word : quoted(word);
}

/** cmd.exe reads a batch file's arguments as code. Quotes keep most of them text, and the rest is refused. */
function forBatchFile(word: string): string {
  const unsafe = /["%!\r\n]/.exec(word)?.[0];
  if (unsafe === undefined) return /^[\w./:+-]+$/.test(word) ? word : quoted(word);
  const why = `cmd.exe would read the ${JSON.stringify(unsafe)} in ${JSON.stringify(word.slice(0, 60))} as code.`;
  throw new SystemError(
    'EINVAL',
    'CreateProcess',
    `${why} Run the program behind the batch file, or pass the value in a file.`,
  );
}

export function commandLineOf(launch: Launch, variables: Variables): { file: string; line: string } {
  const [argv0 = '', ...args] = launch.argv;
  let file = findProgram(launch, variables);
  let words: string[];
  if (launch.verbatim) {
    words = [forProgram(argv0), ...args];
  } else if (BATCH_FILE.test(file)) {
    words = ['cmd.exe', ...CMD_FLAGS, `"${[file, ...args].map(forBatchFile).join(' ')}"`];
    file = commandProcessor();
  } else {
    words = [argv0, ...args].map(forProgram);
  }
  const line = words.join(' ');
  if (line.length > MAX_LENGTH) throw new SystemError('E2BIG', 'execve');
  return { file, line };
}
