/** Stops members in the reverse of their start order, as many at a time as that allows. */

import type { Member } from '../member/member.ts';
import { stepsOf } from '../plan/order.ts';

/** Under a deadline, this much is kept back for each step that comes later, so that all get their signal. */
const RESERVE_MS = 1000;

/** `members` are in start order. */
export async function tearDown(members: readonly Member[], deadlineMs: number): Promise<void> {
  const end = performance.now() + deadlineMs;
  const stepsAfter = stepsOf(members.map(({ plan }) => plan));

  const stop = (member: Member): Promise<void> => {
    const left = Math.max(0, end - performance.now());
    const steps = stepsAfter.get(member.name) ?? 0;
    return member.stop(left - steps * Math.min(RESERVE_MS, left / (steps + 1)));
  };

  const dependents = new Map<string, Promise<void>[]>(members.map(({ name }) => [name, []]));
  const all = members.toReversed().map((member) => {
    const stopped = Promise.all(dependents.get(member.name) ?? []).then(() => stop(member));
    for (const need of member.plan.after) dependents.get(need)?.push(stopped);
    return stopped;
  });
  await Promise.all(all);
}
