import { pause } from '../../values/duration.ts';
import type { Health, MemberPlan } from '../plan/types.ts';
import { poll } from './probes/poll.ts';

/** Resolves with the last answer once the probe has failed often enough in a row, or with undefined when it is `over`. */
export async function watchHealth(health: Health, member: MemberPlan, over: AbortSignal): Promise<string | undefined> {
  for (let failures = 0; ; ) {
    await pause(health.intervalMs, over);
    const answer = over.aborted ? undefined : await poll(health.probe, member, health.timeoutMs, over);
    if (over.aborted) return undefined;
    failures = answer === undefined ? 0 : failures + 1;
    if (failures >= health.retries) return answer;
  }
}
