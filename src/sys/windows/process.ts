/** Starting a process on Windows, and hearing of its end. */

import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { checked, SystemError } from '../errno.ts';
import { type SocketPipeFactory, type SocketPipes, SocketSource, socketPipeFactory } from '../polled/pipes.ts';
import { withStdio } from '../stdio.ts';
import type { Launch } from '../types.ts';
import { addon, type Handle, Start } from './addon.ts';
import { commandLineOf, environmentBlock, variablesOf } from './command-line.ts';

export const pipeFactory: SocketPipeFactory = socketPipeFactory({
  pipe: (ours) => checked(addon().pipe(ours ?? -1), 'pipe'),
  close: (fd) => void addon().close(fd),
});

function wide(text: string): Buffer {
  return Buffer.from(`${text}\0`, 'utf16le');
}

export function startProcess(launch: Launch, flags: number): { pid: number; handle: Handle; pipes: SocketPipes } {
  const { cwd, group } = launch;
  const { started, pipes } = withStdio(launch.stdio, pipeFactory, ([stdin, stdout, stderr]) => {
    const stats = cwd === undefined ? undefined : statSync(cwd, { throwIfNoEntry: false });
    if (cwd !== undefined && !stats?.isDirectory()) throw new SystemError(stats ? 'ENOTDIR' : 'ENOENT', 'chdir');
    const variables = variablesOf(launch.env);
    const { file, line } = commandLineOf(launch, variables);
    const texts = [
      wide(file),
      wide(line),
      wide(environmentBlock(variables)),
      wide(cwd === undefined ? '' : resolve(cwd)),
    ] as const;
    const result = addon().start(...texts, stdin, stdout, stderr, flags | (group === 'inherit' ? 0 : Start.newGroup));
    return checked<[number, Handle]>(result, 'execve');
  });
  return { pid: started[0], handle: started[1], pipes };
}

/** Calls back once, when it has ended. */
export function watchExit(handle: Handle, callback: () => void): { holdLoop(held: boolean): void } {
  const event = new SocketSource(checked(addon().exitEvent(handle), 'wait'), pipeFactory.close);
  event.start({ data: () => {}, end: callback });
  return event;
}
