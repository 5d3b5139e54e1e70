export { SpawnError } from '../process/errors.ts';
export {
  getpgid,
  getpgrp,
  getsid,
  killpg,
  type ProcessNode,
  processTree,
  sameGroup,
  setpgid,
  setsid,
} from './groups.ts';
export { type Closable, pipe, popen, system } from './popen.ts';
export { os, Popen3, Popen4, popen2, popen3, popen4, type StreamMode } from './popen2.ts';
export * from './spawnv.ts';
export * from './status.ts';
export { waitpid } from './waitpid.ts';
