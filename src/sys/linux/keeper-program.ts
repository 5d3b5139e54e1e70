/** Executes native/keeper. */

import { closeSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { addon, keeperPath } from '../addon.ts';
import { causeOf, checked, codeOf, SystemError } from '../errno.ts';
import type { Group } from '../types.ts';
import { close } from './poller.ts';
import { KEEPER_NAME } from './proc.ts';
import { encodeCommand, launchFailure } from './wire.ts';

const { EACCES } = constants.errno;

/**
 * The keeper's program stays open, so that it is still there, and the same, after the caller has changed its user,
 * or the package has been upgraded.
 */
let image: number | undefined;

function openImage(path: string): number {
  const fd = openSync(path, 'r');
  try {
    return checked(addon().duplicate(fd), 'dup');
  } finally {
    closeSync(fd);
  }
}

/** A copy in memory runs even where the package manager has dropped the run bit. */
function copyToMemory(source: number): number {
  const program = Buffer.allocUnsafe(fstatSync(source).size);
  readSync(source, program, 0, program.length, 0);
  const fd = checked<number>(addon().memoryFile(), 'memfd_create');
  try {
    writeFileSync(fd, program);
  } catch (error) {
    close(fd);
    throw error;
  }
  close(source);
  return fd;
}

export interface Role {
  args: readonly string[];
  env?: Record<string, string | undefined>;
  group: Group;
  /** In place of the socket. */
  stdout?: number | undefined;
}

/** Returns its pid. */
export function startKeeperProgram(socket: number, { args, env: changes, group, stdout = socket }: Role): number {
  const file = keeperPath();
  const env = { inherit: false, changes };
  const command = encodeCommand({ file, argv: [KEEPER_NAME, ...args], search: false, cwd: undefined, env, group }, 0);
  // Its stderr is ours only until it has started, for a loader's or a sanitizer's complaint.
  const launch = (program: number): number | [number, number] => addon().launch(command, socket, stdout, 2, program);
  try {
    image ??= openImage(file);
    let result = launch(image);
    if (typeof result !== 'number' && result[0] === -EACCES) {
      image = copyToMemory(image);
      result = launch(image);
    }
    if (typeof result === 'number') return result;
    throw launchFailure(...result);
  } catch (error) {
    throw new SystemError(codeOf(error) ?? 'EIO', 'keeper', `its keeper, ${file}, does not start: ${causeOf(error)}.`);
  }
}
