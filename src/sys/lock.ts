import { closeSync, constants, openSync, statSync } from 'node:fs';
import { constants as os } from 'node:os';
import { addon } from './native/addon.ts';

/**
 * Locks a file or folder until the returned function is called, or this process dies. Undefined if another has it.
 * NFS shares the lock of a file among machines, but not that of a folder. A file system without locks grants all.
 */
export function tryLock(path: string): (() => void) | undefined {
  const isFolder = statSync(path, { throwIfNoEntry: false })?.isDirectory();
  const fd = openSync(path, isFolder ? constants.O_RDONLY : constants.O_RDWR | constants.O_CREAT);
  if (addon().lock(fd) !== -os.errno.EWOULDBLOCK) return () => closeSync(fd);
  closeSync(fd);
  return undefined;
}
