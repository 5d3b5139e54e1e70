/** Waiting for a member to get ready. */

import { after, formatDuration, pause } from '../process/duration.ts';
import { holderOfPort } from '../sys/ports.ts';
import type { Readiness } from './plan/types.ts';
import { isLocal, probeTcp } from './probes/tcp.ts';

const PORT_CHECK_MS = 1000;

/** Whoever listens before the member has started is not the member, and would be mistaken for it. */
export async function findObstacle({ probe }: Readiness): Promise<string | undefined> {
  if (!isLocal(probe.host) || (await probeTcp(probe.host, probe.port, AbortSignal.timeout(PORT_CHECK_MS))))
    return undefined;
  return `was not started: its port ${probe.port} is already in use by ${holderOfPort(probe.port)}. Stop that, or let "ports" pick a free one`;
}

/** Resolves with undefined once it is ready, or with why it is not. `ended` says that the member is gone. */
export async function awaitReadiness({ probe, timeoutMs }: Readiness, ended: AbortSignal): Promise<string | undefined> {
  const overdue = new AbortController();
  const giveUp = (): void => overdue.abort();
  const cancel = after(timeoutMs, giveUp);
  ended.addEventListener('abort', giveUp);
  const began = performance.now();
  let answer: string | undefined;
  try {
    while (!overdue.signal.aborted) {
      const latest = await probeTcp(probe.host, probe.port, overdue.signal);
      if (latest === undefined) return undefined;
      if (answer === undefined || !overdue.signal.aborted) answer = latest;
      // A quick member is noticed quickly, and a slow one is not pestered.
      await pause(Math.min(5 + (performance.now() - began) / 10, 250), overdue.signal);
    }
    return `${ended.aborted ? 'ended before it was ready' : `was not ready after ${formatDuration(timeoutMs)}`}: ${answer}`;
  } finally {
    cancel();
    ended.removeEventListener('abort', giveUp);
  }
}
