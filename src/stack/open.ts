/** Gets a run ready to start: its plan, its ports and its control socket. */

import { causeOf } from '../sys/errno.ts';
import { newSocketPath, removeSocket } from '../sys/sockets.ts';
import type { Definition } from './config/definition.ts';
import { StackError } from './errors.ts';
import { makePlan } from './plan/plan.ts';
import { PortLease } from './ports.ts';
import { Run, type RunHooks } from './run.ts';

export interface RunOptions {
  flush?: RunHooks['flush'];
}

function reserveSocket(folder: string): string {
  try {
    return newSocketPath(folder);
  } catch (error) {
    throw new StackError(`cannot make a folder for the control socket in /tmp or TMPDIR: ${causeOf(error)}.`);
  }
}

/** Throws a `ConfigError` or a `StackError`, and then leaves nothing behind. */
export async function openRun(definition: Definition, options: RunOptions = {}): Promise<Run> {
  const socket = reserveSocket(definition.folder);
  const ports = new PortLease();
  try {
    const plan = await makePlan(definition, { socket, freePort: () => ports.take() });
    const run = new Run(plan, socket, { flush: options.flush, release: () => ports.release() });
    await run.listen();
    return run;
  } catch (error) {
    ports.release();
    removeSocket(socket);
    throw error;
  }
}
