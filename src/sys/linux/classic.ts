/** Direct children, groups and sessions, on the addon. */

import { closeSync, openSync } from 'node:fs';
import { addon, NO_HANG } from '../addon.ts';
import { setTimeout } from '../clock.ts';
import { checked, codeOf, SystemError } from '../errno.ts';
import { NO_FD, withStdio } from '../stdio.ts';
import type { ClassicCalls, DirectChild, Launch } from '../types.ts';
import { addonPipeFactory } from './pipes.ts';
import { close, holdLoop, READABLE, watch } from './poller.ts';
import { encodeCommand, launchFailure } from './wire.ts';

const RETRY_MS = 20;

function openNull(): number {
  try {
    return openSync('/dev/null', 'r+');
  } catch (error) {
    throw new SystemError(codeOf(error) ?? 'EIO', 'open');
  }
}

function execute(launch: Launch, fds: readonly number[]): number {
  const devNull = fds.includes(NO_FD) ? openNull() : NO_FD;
  try {
    const [stdin = devNull, stdout = devNull, stderr = devNull] = fds.map((fd) => (fd === NO_FD ? undefined : fd));
    const result = addon().launch(encodeCommand(launch, 0), stdin, stdout, stderr, NO_FD);
    if (typeof result === 'number') return result;
    throw launchFailure(...result);
  } finally {
    if (devNull !== NO_FD) closeSync(devNull);
  }
}

function watchChild(pid: number, flags: number, callback: () => void): ReturnType<DirectChild['watch']> {
  let fd = addon().childEvent(pid, flags);
  if (fd < 0) {
    // Out of descriptors or threads, there is still the clock.
    const timer = setTimeout(callback, RETRY_MS);
    return { holdLoop: (held) => void (held ? timer.ref() : timer.unref()) };
  }
  const changed = (): void => {
    close(fd);
    fd = NO_FD;
    callback();
  };
  watch(fd, READABLE, changed, true);
  return { holdLoop: (held) => void (fd !== NO_FD && holdLoop(fd, held)) };
}

function start(launch: Launch): DirectChild {
  const { started: pid, pipes } = withStdio(launch.stdio, addonPipeFactory, (fds) => execute(launch, fds));
  pipes.stdin?.closeWithReader();
  return {
    pid,
    ...pipes,
    poll: (flags) => {
      const [found, status] = checked<[number, number]>(addon().wait(pid, flags | NO_HANG), 'waitpid');
      return found === 0 ? undefined : status;
    },
    watch: (flags, callback) => watchChild(pid, flags, callback),
    forget: () => void addon().reapInBackground(pid),
  };
}

export const nativeCalls: ClassicCalls = {
  start,
  pipe: () => {
    const fds = checked<[number, number]>(addon().pipe(), 'pipe');
    for (const fd of fds) addon().disown(fd);
    return fds;
  },
  getpgid: (pid) => checked(addon().getpgid(pid), 'getpgid'),
  setpgid: (pid, pgid) => void checked(addon().setpgid(pid, pgid), 'setpgid'),
  getsid: (pid) => checked(addon().getsid(pid), 'getsid'),
  setsid: () => checked(addon().setsid(), 'setsid'),
};
