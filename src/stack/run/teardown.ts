/** Stops members in the reverse of their start order, as many at a time as that allows. */

import { performance } from '../../sys/clock.ts';
import type { Member } from '../member/member.ts';
import { stepsOf } from '../plan/order.ts';
import type { Plan } from '../plan/types.ts';

/** Under a deadline, this much is kept back for each step that comes later, so that all get their signal. */
const RESERVE_MS = 1000;

/** `members` are in start order. Each is stopped once those of them that come after it are. */
export async function stopInOrder(members: readonly Member[], stop: (member: Member) => Promise<void>): Promise<void> {
  const dependents = new Map<string, Promise<void>[]>(members.map(({ name }) => [name, []]));
  const all = members.toReversed().map((member) => {
    const stopped = Promise.all(dependents.get(member.name) ?? []).then(() => stop(member));
    for (const need of member.plan.after) dependents.get(need)?.push(stopped);
    return stopped;
  });
  await Promise.all(all);
}

/** `isInterrupted` says whether the user has pressed Ctrl-C, which may happen on the way. */
export function tearDown(members: readonly Member[], deadlineMs: number, isInterrupted: () => boolean): Promise<void> {
  const end = performance.now() + deadlineMs;
  const stepsAfter = stepsOf(members.map(({ plan }) => plan));
  return stopInOrder(members, (member) => {
    const left = Math.max(0, end - performance.now());
    const steps = stepsAfter.get(member.name) ?? 0;
    const limitMs = left - steps * Math.min(RESERVE_MS, left / (steps + 1));
    return member.stop({ limitMs, interrupted: isInterrupted() });
  });
}

/** How long it takes if every member uses all its grace. */
export function longestTeardownMs({ members, deadlineMs = Infinity }: Plan): number {
  const chains = new Map<string, number>();
  for (const { name, after, stop } of members)
    chains.set(name, stop.graceMs + Math.max(0, ...after.map((need) => chains.get(need) ?? 0)));
  return Math.min(deadlineMs, Math.max(...chains.values()));
}
