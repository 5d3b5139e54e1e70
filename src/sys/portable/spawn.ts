/** Starts a program with node:child_process, which tells why a start failed only later. So it looks first. */

import { type ChildProcess, spawn } from 'node:child_process';
import { accessSync, closeSync, constants, openSync, readSync, statSync } from 'node:fs';
import { DEFAULT_PATH } from '../defaults.ts';
import { codeOf, SystemError } from '../errno.ts';
import type { SocketPipes } from '../polled/pipes.ts';
import { signalNumber } from '../signals.ts';
import { NO_FD, withStdio } from '../stdio.ts';
import type { Exit, Launch, TreeLaunch, User } from '../types.ts';
import { pipeFactory } from './pipes.ts';

function accessError(path: string, isFolder: boolean): string | undefined {
  try {
    if (statSync(path).isDirectory() !== isFolder) return isFolder ? 'ENOTDIR' : 'EACCES';
    accessSync(path, constants.X_OK);
    return undefined;
  } catch (error) {
    return codeOf(error);
  }
}

/** Node would hand a script without a #! line to the shell. */
function formatError(path: string): string | undefined {
  const head = Buffer.alloc(256);
  let text: string;
  try {
    const fd = openSync(path, 'r');
    text = head.toString('latin1', 0, readSync(fd, head));
    closeSync(fd);
  } catch {
    return undefined; // a program need not be readable
  }
  const interpreter = /^#![ \t]*([^ \t\n]+)/.exec(text)?.[1];
  if (interpreter) return accessError(interpreter, false);
  return text.includes('\0') ? undefined : 'ENOEXEC';
}

function findProgram({ file, search, cwd }: Launch, searchPath = DEFAULT_PATH): string {
  const blocked = cwd === undefined ? undefined : accessError(cwd, true);
  if (blocked) throw new SystemError(blocked, 'chdir');
  const searches = search && !file.includes('/');
  let failure = 'ENOENT';
  for (const folder of searches ? searchPath.split(':') : ['']) {
    // Joined as they are: after a symbolic link, only the kernel knows where `..` leads.
    const path = [cwd ?? '', folder, file].reduce(
      (base, part) => (part.startsWith('/') ? part : `${base}/${part}`),
      process.cwd(),
    );
    const code = accessError(path, false) ?? formatError(path);
    if (!code) return path;
    if (!searches || code === 'EACCES' || code === 'ENOEXEC') failure = code;
  }
  throw new SystemError(failure, 'execve');
}

/** Node would throw EPERM without saying for what. */
function failedStep(code: string | undefined, user: User | undefined): string {
  if (!user || (code !== 'EPERM' && code !== 'EINVAL')) return 'execve';
  return user.gid === undefined || user.gid === process.getgid?.() ? 'setuid' : 'setgid';
}

export function startChild(launch: Launch & Partial<Pick<TreeLaunch, 'user' | 'extras'>>): {
  started: ChildProcess & { pid: number };
  pipes: SocketPipes;
} {
  const env = { ...(launch.env.inherit && process.env), ...launch.env.changes };
  const [argv0, ...args] = launch.argv;
  return withStdio(launch.stdio, pipeFactory, (fds) => {
    const path = findProgram(launch, env.PATH);
    let child: ChildProcess;
    try {
      // Node can make a new group only by making a new session.
      const options = { argv0, env, cwd: launch.cwd, detached: launch.group !== 'inherit' };
      const stdio: (number | 'pipe' | 'ignore')[] = fds.map((fd) => (fd === NO_FD ? 'ignore' : fd));
      for (const [target, wanted] of launch.extras ?? []) stdio[target] = wanted;
      child = spawn(path, args, {
        ...options,
        ...launch.user,
        stdio: Array.from(stdio, (wanted) => wanted ?? 'ignore'),
      });
      child.on('error', () => {});
    } catch (error) {
      throw new SystemError(codeOf(error) ?? 'EINVAL', failedStep(codeOf(error), launch.user));
    }
    // All that is left to fail is the supply of processes or descriptors.
    if (child.pid === undefined) throw new SystemError('EAGAIN', 'fork');
    return child as ChildProcess & { pid: number };
  });
}

export function toExit(code: number | null, signal: NodeJS.Signals | null): Exit {
  return { code, signal: signalNumber(signal) ?? null };
}
