/** The classic calls where there is no addon. Node reaps the children, and cannot change a group. */

import { SystemError, unsupported } from '../errno.ts';
import { type Entry, processTable } from '../process-table.ts';
import type { ClassicCalls, DirectChild, Launch } from '../types.ts';
import { pipeFactory } from './pipes.ts';
import { startChild, toExit } from './spawn.ts';

const ADVICE = 'It needs the addon: install brood from its source, with a C compiler.';

function start(launch: Launch): DirectChild {
  const { started: child, pipes } = startChild(launch);
  let status: number | undefined;
  child.unref();
  child.once('exit', (code, signal) => {
    status = toExit(code, signal).signal ?? (code ?? 0) << 8;
    pipes.stdin?.close();
  });
  return {
    pid: child.pid,
    ...pipes,
    poll: (flags) => {
      if (flags) throw unsupported('Waiting for a stop or a continuation', ADVICE);
      return status;
    },
    watch: (_flags, callback) => {
      child.once('exit', callback);
      return { holdLoop: (held) => (held ? child.ref() : child.unref()) };
    },
    forget: () => {},
  };
}

function lookUp(pid: number, syscall: string): Entry {
  const entry = processTable().find((candidate) => candidate.pid === (pid || process.pid));
  if (!entry) throw new SystemError('ESRCH', syscall);
  return entry;
}

function throwUnsupported(call: string): never {
  throw unsupported(call, ADVICE);
}

export const portableCalls: ClassicCalls = {
  start,
  pipe: () => pipeFactory.pipe(undefined),
  getpgid: (pid) => lookUp(pid, 'getpgid').pgid,
  getsid: (pid) => (process.platform === 'linux' ? lookUp(pid, 'getsid').sid : throwUnsupported('getsid')),
  setpgid: () => throwUnsupported('setpgid'),
  setsid: () => throwUnsupported('setsid'),
};
