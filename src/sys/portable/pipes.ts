/** Real pipes. Node's own are socket pairs, which break /dev/stdout and SIGPIPE, and cannot carry two streams. */

import { spawnSync } from 'node:child_process';
import { closeSync, constants, mkdtempSync, openSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { addon, addonFailure } from '../addon.ts';
import { codeOf, SystemError } from '../errno.ts';
import { nativeCalls } from '../linux/classic.ts';
import { type SocketPipeFactory, socketPipeFactory } from '../polled/pipes.ts';

/** A named pipe whose name is gone is as good as any. */
function pipeFromFifo(): [number, number] {
  const folder = mkdtempSync(join(tmpdir(), 'brood-pipe-'));
  const path = join(folder, 'pipe');
  const fds: number[] = [];
  try {
    const made = spawnSync('mkfifo', [path], { stdio: 'ignore', env: { PATH: `/usr/bin:/bin:${process.env.PATH}` } });
    if (made.error) throw made.error;
    // Opening one end waits for the other, unless a third descriptor stands in for both.
    for (const mode of [constants.O_RDWR, constants.O_RDONLY, constants.O_WRONLY]) fds.push(openSync(path, mode));
    return fds.splice(1) as [number, number];
  } catch (error) {
    throw new SystemError(codeOf(error) ?? 'EIO', 'mkfifo');
  } finally {
    for (const fd of fds) closeSync(fd);
    rmSync(folder, { recursive: true });
  }
}

export const pipeFactory: SocketPipeFactory = socketPipeFactory({
  pipe: () => (addonFailure() ? pipeFromFifo() : nativeCalls.pipe()),
  close: (fd) => void (addonFailure() ? closeSync(fd) : addon().close(fd)),
});
