/** The table of exit codes. */

import type { SpawnError } from '../process/errors.ts';
import { signalName, signalNumber } from '../sys/signals.ts';
import type { Exit } from '../sys/types.ts';
import { formatDuration } from '../values/duration.ts';
import type { Ending, RunResult } from './events.ts';

export const Code = { usage: 2, timeout: 124, internal: 125, notExecutable: 126, notFound: 127 } as const;

export function exitCode({ code, signal }: Exit): number {
  return code ?? (signal === null ? Code.internal : 128 + signal);
}

export function describeExit({ code, signal }: Exit): string {
  return signal === null ? `exited with code ${code}` : `was ended by ${signalName(signal)}`;
}

/** `hint` is a sentence that may explain a failure. */
export function memberEnded(member: string, isMain: boolean, exit: Exit, hint?: string): Ending {
  const reason = `${isMain ? `the main process, ${member},` : member} ${describeExit(exit)}${hint ? `. ${hint}` : ''}`;
  const cause = isMain ? 'main-ended' : exit.code === 0 ? 'member-ended' : 'member-failed';
  return { cause, code: exitCode(exit), reason, member };
}

export function requiredEnded(member: string): Ending {
  return { cause: 'member-failed', code: 1, reason: `${member} exited with code 0, but it is required`, member };
}

export function unhealthy(member: string, check: 'health probe' | 'watchdog', answer: string): Ending {
  return { cause: 'unhealthy', code: 1, reason: `${member} failed its ${check}: ${answer}`, member };
}

/** An unhealthy member has a code only once it is gone. If it answers our signal with 0, it has failed all the same. */
export function final(ending: Ending, members: RunResult['members']): Ending {
  const last =
    ending.cause === 'unhealthy' ? members.find(({ name }) => name === ending.member)?.exits.at(-1) : undefined;
  return last
    ? { ...ending, code: exitCode({ code: last.code, signal: signalNumber(last.signal) ?? null }) || 1 }
    : ending;
}

export function allEnded(): Ending {
  return { cause: 'all-ended', code: 0, reason: 'all members have ended' };
}

export const NO_REASON = 'a stop was requested';

export function requested(code: number, reason: string): Ending {
  return { cause: 'stop-request', code, reason: reason || NO_REASON };
}

export function signalled(signal: NodeJS.Signals): Ending {
  return { cause: 'signal', code: 128 + (signalNumber(signal) ?? 0), reason: `brood got ${signal}`, signal };
}

export function timedOut(ms: number): Ending {
  return { cause: 'timeout', code: Code.timeout, reason: `the timeout of ${formatDuration(ms)} has passed` };
}

export function slurmLimitNear(leftMs: number): Ending {
  return { cause: 'timeout', code: Code.timeout, reason: `Slurm's time limit is ${formatDuration(leftMs)} away` };
}

export function notReady(member: string, why: string, lastLines: readonly string[]): Ending {
  const quoted = lastLines.length > 0 ? ['\nIts last lines:', ...lastLines].join('\n    ') : '';
  return { cause: 'not-ready', code: Code.timeout, reason: `${member} ${why}${quoted}`, member };
}

export function startFailed(member: string, error: SpawnError): Ending {
  let code: number = error.code === 'ENOENT' || error.code === 'ENOTDIR' ? Code.notFound : Code.notExecutable;
  if (error.syscall !== 'execve') code = Code.internal;
  return { cause: 'start-failed', code, reason: `${member}: ${error.message}`, member };
}

export function internalError(reason: string): Ending {
  return { cause: 'internal-error', code: Code.internal, reason };
}
