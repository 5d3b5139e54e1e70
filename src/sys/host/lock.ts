import { closeSync, constants, openSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname, constants as os } from 'node:os';
import { join } from 'node:path';
import { addon, addonFailure } from '../addon.ts';
import { codeOf } from '../errno.ts';

/** A holder that has not written its pid by now never will. */
const WRITE_MS = 5000;

function isHeld(pidFile: string): boolean {
  try {
    const [pid, host] = readFileSync(pidFile, 'utf8').split(' ');
    if (host === undefined) return Date.now() - statSync(pidFile).mtimeMs < WRITE_MS;
    if (host !== hostname()) return true;
    // PID 1 is always there, and is the holder unless we are it.
    return Number(pid) > 1 ? process.kill(Number(pid), 0) : process.pid !== 1;
  } catch (error) {
    return codeOf(error) === 'EPERM';
  }
}

/** Where there is no flock. A holder that was killed is known by its pid being gone. */
function lockWithPidFile(pidFile: string): (() => void) | undefined {
  for (;;) {
    try {
      writeFileSync(pidFile, `${process.pid} ${hostname()}`, { flag: 'wx' });
      return () => rmSync(pidFile, { force: true });
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
    if (isHeld(pidFile)) return undefined;
    rmSync(pidFile, { force: true });
  }
}

/**
 * Locks a file or folder until the returned function is called, or this process dies. Undefined if another has it.
 * NFS shares the lock of a file among machines, but not that of a folder. A file system without locks grants all.
 */
export function tryLock(path: string): (() => void) | undefined {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  if (addonFailure()) return lockWithPidFile(isFolder ? join(path, 'lock.pid') : `${path}.pid`);
  const fd = openSync(path, isFolder ? constants.O_RDONLY : constants.O_RDWR | constants.O_CREAT);
  if (addon().lock(fd) !== -os.errno.EWOULDBLOCK) return () => closeSync(fd);
  closeSync(fd);
  return undefined;
}
