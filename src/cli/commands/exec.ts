import { isatty } from 'node:tty';
import { SpawnError } from '../../process/errors.ts';
import { Execution } from '../../process/execution.ts';
import { parseOptions } from '../../process/settings.ts';
import { ask } from '../../stack/control/client.ts';
import { environmentOf, type Surroundings } from '../../stack/control/environment.ts';
import { exitCode, startFailed } from '../../stack/ending.ts';
import { StackError } from '../../stack/errors.ts';
import { Planner, remembering } from '../../stack/planner.ts';
import { PortLease } from '../../stack/run/port-lease.ts';
import { dieOf, exit } from '../../sys/host/self.ts';
import { readProcLink } from '../../sys/linux/proc.ts';
import { SIGINT, signalNumber } from '../../sys/signals.ts';
import type { Outcome } from '../../sys/types.ts';
import { findSocket, NoStackError, type Selection } from '../find.ts';
import { loadStack } from './file-flags.ts';

export interface ExecFlags extends Selection {
  as?: string;
}

/** With no run, the ports are free ones, which stay ours until we exit. */
async function fromFile({ file, as }: ExecFlags): Promise<Surroundings> {
  const definition = loadStack(file === undefined ? {} : { file });
  const config = { ...definition.config, isolate: false };
  const ports = new PortLease();
  const only = as === undefined ? [] : [Object.hasOwn(config.processes, as) ? as : as.replace(/\.\d+$/, '')];
  const plan = await new Planner(
    { ...definition, config },
    { only },
    '',
    remembering(() => ports.take()),
  ).plan();
  const member = plan.members.find(({ name, process }) => name === as || process === as);
  if (as !== undefined && !member) throw new StackError(`"${as}" is not a member.`, 2);
  const { BROOD_SOCKET: _none, ...env } = environmentOf(plan, member);
  return { env, isolation: null };
}

async function surroundings(flags: ExecFlags): Promise<Surroundings> {
  try {
    return await ask<Surroundings>(await findSocket(flags), `environment ${flags.as ?? ''}`);
  } catch (error) {
    if (error instanceof NoStackError && flags.pid === undefined) return fromFile(flags);
    throw error;
  }
}

function passSignalsOn(execution: Execution): void {
  for (const name of ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP'] as const) {
    // The terminal has sent these to the program too, which may well go on, as psql does.
    const isTyped = isatty(0) && (name === 'SIGINT' || name === 'SIGQUIT');
    process.on(
      name,
      () => isTyped || execution.stop({ ...execution.settings.stop, signal: signalNumber(name) ?? SIGINT }),
    );
  }
}

export async function exec(program: string[], flags: ExecFlags): Promise<void> {
  const { env, isolation } = await surroundings(flags);
  // A member that calls it is inside already.
  const inside = isolation && readProcLink('self/ns/pid') !== isolation.namespace ? { pid: isolation.pid } : undefined;
  const settings = { ...parseOptions({ env, stdio: 'inherit' }, 'spawn'), inside };
  const outcome = await new Promise<Outcome>((done) => passSignalsOn(new Execution(program, settings, { done }))).catch(
    (error: unknown) => {
      throw error instanceof SpawnError ? new StackError(error.message, startFailed('', error).code) : error;
    },
  );
  if (outcome.signal === SIGINT) dieOf('SIGINT', false);
  exit(exitCode(outcome), false);
}
