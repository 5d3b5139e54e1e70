/**
 * A simulator that crashes closes its connections first, and takes a while to be gone. So the learner that has lost it
 * may be the first to end, and seem to be the cause.
 */

import { pause, performance } from '../../sys/clock.ts';
import { stateOf } from '../../sys/tree-facts.ts';
import type { Member } from '../member/member.ts';

const MAX_WAIT_MS = 1000;
const MAX_BUSY_WAIT_MS = 300;
const LOOK_MS = 10;

function isBusy({ life }: Member): boolean {
  return !!life?.tree.list().some(({ pid }) => stateOf(pid) === 'running');
}

/** Waits a moment for one of `members` to end by itself. With `whileBusy`, only while one of them uses the CPU. */
export async function waitForLateFailure(
  members: readonly Member[],
  whileBusy: boolean,
  skip: AbortSignal,
): Promise<void> {
  const lives = members.flatMap(({ life }) => life ?? []);
  const end = performance.now() + (whileBusy ? MAX_BUSY_WAIT_MS : MAX_WAIT_MS);
  for (
    let wasBusy = true;
    lives.length > 0 && !lives.some(({ exit }) => exit) && !skip.aborted && performance.now() < end;
  ) {
    const isBusyNow = !whileBusy || members.some(isBusy);
    if (!isBusyNow && !wasBusy) return;
    wasBusy = isBusyNow;
    await pause(LOOK_MS, skip);
  }
}
