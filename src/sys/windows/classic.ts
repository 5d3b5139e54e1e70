/** The classic calls on Windows. As in Python there, a raw status is the exit code times 256. */

import { unsupported } from '../errno.ts';
import type { ClassicCalls, DirectChild, Launch } from '../types.ts';
import { addon, Start } from './addon.ts';
import { pipeFactory, startProcess, watchExit } from './process.ts';

function start(launch: Launch): DirectChild {
  const { pid, handle, pipes } = startProcess(launch, launch.group === 'session' ? Start.detached : 0);
  return {
    pid,
    ...pipes,
    poll: () => {
      const code = addon().exitCode(handle);
      if (code === undefined) return undefined;
      addon().release(handle);
      pipes.stdin?.close();
      return code * 256;
    },
    watch: (_flags, callback) => watchExit(handle, callback),
    forget: () => void addon().release(handle),
  };
}

export function noGroups(call: string): never {
  throw unsupported(
    call,
    "Windows has no such groups or sessions. To see or end a whole tree, use spawn() of 'brood', with tree() and stop().",
  );
}

export const windowsCalls: ClassicCalls = {
  start,
  pipe: () => pipeFactory.pipe(undefined),
  getpgid: () => noGroups('getpgid'),
  setpgid: () => noGroups('setpgid'),
  getsid: () => noGroups('getsid'),
  setsid: () => noGroups('setsid'),
};
