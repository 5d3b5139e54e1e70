/** The kernel says ENOENT for a missing program, folder, interpreter and loader alike. This finds out which. */

import { accessSync, closeSync, constants, openSync, readSync, type Stats, statSync } from 'node:fs';
import { basename, delimiter, resolve } from 'node:path';
import { DEFAULT_PATH } from '../sys/defaults.ts';
import { causeOf, SystemError } from '../sys/errno.ts';
import type { Launch, User } from '../sys/types.ts';
import { lookUp } from './command.ts';
import { SpawnError } from './errors.ts';

type Attempt = Pick<Launch, 'file' | 'argv' | 'search' | 'cwd' | 'env'> & { user?: User | undefined };

function stat(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

function mayExecute(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function headOf(path: string): string {
  try {
    if (!stat(path)?.isFile()) return '';
    const fd = openSync(path, 'r');
    const head = Buffer.alloc(256);
    const size = readSync(fd, head);
    closeSync(fd);
    return head.toString('utf8', 0, size);
  } catch {
    return '';
  }
}

function isSearched({ file, search }: Attempt): boolean {
  return search && basename(file) === file;
}

function locate(attempt: Attempt): string | undefined {
  const folders = isSearched(attempt) ? (lookUp(attempt.env, 'PATH') ?? DEFAULT_PATH).split(delimiter) : [''];
  return folders.map((folder) => resolve(attempt.cwd ?? '', folder, attempt.file)).find(stat);
}

function explainMissing(attempt: Attempt): string {
  const { file, cwd, env } = attempt;
  const here = resolve(cwd ?? '', file);
  if (!isSearched(attempt)) return `there is no file ${here}.`;
  if (stat(here)?.isFile()) return `it is not in PATH. To run the file in the working directory, write ./${file}.`;
  if (/\s/.test(file)) return 'no program has that name. In an array, each argument is an element of its own.';
  return `it is not in PATH (${lookUp(env, 'PATH') ?? DEFAULT_PATH}).`;
}

function explainLineEnds(head: string): string | undefined {
  const interpreter = /^#!.*?(\S+)[ \t]*\r\n/.exec(head)?.[1];
  if (interpreter === undefined) return undefined;
  const cause = `its first line ends in a carriage return, so the interpreter "${interpreter}\\r" is not found.`;
  return `${cause}\nSave the file with Unix line endings.`;
}

function explainProgram(attempt: Attempt, error: SystemError): string {
  const path = locate(attempt);
  if (path === undefined)
    return error.code === 'EACCES' ? `${causeOf(error)} on the way to it.` : explainMissing(attempt);
  if (stat(path)?.isDirectory()) return `${path} is a folder.`;
  const head = headOf(path);
  const interpreter = /^#![ \t]*(\S+)/.exec(head)?.[1];
  if (error.code === 'ENOEXEC') {
    if (head.startsWith('\ufeff#!')) return 'a byte-order mark stands before its "#!". Save the file without one.';
    if (head.includes('\0')) return `${path} is not a program for this machine.`;
    return 'it has no "#!" line that names its interpreter. Add one, such as #!/bin/sh.';
  }
  if (error.code === 'EACCES') {
    if (!((stat(path)?.mode ?? 0) & 0o111)) return `${path} is not executable. Give it the run bit: chmod +x ${path}`;
    if (interpreter && mayExecute(path)) return `its interpreter "${interpreter}" is not executable.`;
    return `this user may not execute ${path}, or its file system is mounted noexec.`;
  }
  if (interpreter) return explainLineEnds(head) ?? `its interpreter "${interpreter}" is not found.`;
  return `${path} exists, but its loader does not. Was it built for another system?`;
}

function explainUser(user: User | undefined, error: SystemError): string {
  const id = error.syscall === 'setuid' ? `user id ${user?.uid}` : `group id ${user?.gid}`;
  if (error.code === 'EPERM') return `it may not take the ${id}. Only root can change to another.`;
  if (error.code === 'EINVAL') return `it may not take the ${id}, which this user namespace does not have.`;
  return `it cannot take the ${id}: ${causeOf(error)}.`;
}

function explain(attempt: Attempt, error: SystemError): string {
  const { code, syscall } = error;
  if (syscall === 'setuid' || syscall === 'setgid') return explainUser(attempt.user, error);
  if (code === 'EMFILE' || code === 'ENFILE')
    return `too many files are open (${code}). Close some, or raise ulimit -n.`;
  if (code === 'EAGAIN') return 'too many processes are running (EAGAIN). End some, or raise ulimit -u.';
  if (code === 'E2BIG') {
    const bytes = attempt.argv.reduce((sum, word) => sum + Buffer.byteLength(word), 0);
    const limit = 'Linux takes 128 KiB for one, and usually 2 MiB for all';
    return `its arguments (${bytes} bytes) or its environment are too long: ${limit}. Pass the data as input or in a file.`;
  }
  const { cwd } = attempt;
  if (cwd !== undefined && (syscall === 'chdir' || (syscall === 'open' && !stat(cwd)))) {
    if (code === 'ENOENT') return `its working directory ${cwd} does not exist.`;
    return `its working directory ${cwd} ${code === 'ENOTDIR' ? 'is not a folder' : `cannot be entered: ${causeOf(error)}`}.`;
  }
  if (syscall === 'execve' && ['ENOENT', 'ENOTDIR', 'EACCES', 'ENOEXEC'].includes(code))
    return explainProgram(attempt, error);
  return syscall === 'execve' ? `${causeOf(error)}.` : error.message;
}

/** Turns the failure of a system call into a `SpawnError`, and passes anything else through. */
export function toSpawnError(error: unknown, attempt: Attempt, shown: string): unknown {
  return error instanceof SystemError
    ? new SpawnError(`cannot start ${shown}: ${explain(attempt, error)}`, error)
    : error;
}

/** With `#!/usr/bin/env`, a script with Windows line ends does start, only to exit with 127. */
export function explainExit127(attempt: Attempt): string | undefined {
  const path = locate(attempt);
  return path === undefined ? undefined : explainLineEnds(headOf(path));
}
