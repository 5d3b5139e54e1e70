/** Gets a run ready to start: its plan, its ports and its control socket. */

import { resolve } from 'node:path';
import { machineNetwork } from '../sys/host/loopback.ts';
import { newSocketPath, removeSocket, runMarkOf } from '../sys/host/sockets.ts';
import type { Definition } from './config/definition.ts';
import { internalError } from './ending.ts';
import { StackError } from './errors.ts';
import type { Isolation } from './isolation/isolation.ts';
import { MAX_PORTS } from './plan/plan.ts';
import type { Plan } from './plan/types.ts';
import { Planner, type PlanOptions, remembering } from './planner.ts';
import { PortLease } from './run/port-lease.ts';
import { Run, type RunHooks } from './run/run.ts';

export interface RunOptions extends PlanOptions {
  flush?: RunHooks['flush'];
  signalLagMs?: RunHooks['signalLagMs'];
}

/** A preview's ports count up from 1, below any that a user would choose. */
export const HIGHEST_PLACEHOLDER_PORT = MAX_PORTS + 1;

/** The plan that a run would have, with stand-ins for what only a run can know. Throws a `ConfigError`. */
export function previewPlan(definition: Definition, options: RunOptions): Promise<Plan> {
  let port = 1;
  return new Planner(
    definition,
    { out: 'out', ...options },
    'socket',
    remembering(async () => port++),
  ).plan();
}

export function reserveSocket(folder: string): string {
  try {
    return newSocketPath(folder);
  } catch (error) {
    throw new StackError(
      `cannot make a folder for the control socket in ${(error as Error).message}. Set TMPDIR to a short path that you may write to.`,
    );
  }
}

/** Throws the `StackError` that each run of a sweep would get, if this machine cannot isolate it. */
export async function tryIsolation({ isolation, folder }: Plan): Promise<void> {
  if (!isolation) return;
  const { Isolation } = await import('./isolation/isolation.ts');
  const socket = reserveSocket(folder);
  try {
    await (
      await Isolation.open({ ...isolation, published: [] }, socket, { notice: () => {}, killed: () => {} })
    ).close();
  } finally {
    removeSocket(socket);
  }
}

/** Throws a `ConfigError` or a `StackError`, and then leaves nothing behind. */
export async function openRun(definition: Definition, options: RunOptions = {}): Promise<Run> {
  const socket = reserveSocket(definition.folder);
  const ports = new PortLease();
  let run: Run | undefined;
  let isolation: Isolation | undefined;
  try {
    const planner = new Planner(
      definition,
      options,
      socket,
      remembering(() => ports.take()),
    );
    const planned = await planner.plan();
    if (planned.isolation)
      isolation = await (await import('./isolation/isolation.ts')).Isolation.open(planned.isolation, socket, {
        notice: (message) => run?.notice(message),
        killed: () =>
          run?.conclusion.endNow(internalError('process 1 of the isolated run was killed, and with it every member')),
      });
    const site = { runMark: runMarkOf(socket), inside: isolation?.init, network: isolation?.network ?? machineNetwork };
    run = new Run(planned, planner, socket, site, {
      vacate: isolation?.close.bind(isolation),
      flush: options.flush,
      signalLagMs: options.signalLagMs,
      release: () => ports.release(),
    });
    await run.listen();
    // A sweep tells of them once.
    if (options.reread) for (const warning of planned.warnings) run.notice(warning);
    for (const { outer, inner } of planned.isolation?.published ?? [])
      run.notice(`its port ${inner} is published at localhost:${outer}`);
    if (options.out !== undefined) {
      const { Recorder } = await import('./record/recorder.ts');
      const { values = {}, pool } = options;
      run.observe(new Recorder(resolve(options.out), run, { values, pool }));
    }
    return run;
  } catch (error) {
    await run?.discard();
    await isolation?.close();
    ports.release();
    removeSocket(socket);
    throw error;
  }
}
