/**
 * In a Python, the stop signal raises an exception wherever it is, also inside the `finally` that saves: KeyboardInterrupt,
 * or the SystemExit of a handler. A learner that has just lost its simulator, or has asked for the stop itself, may be there already.
 */

import { pause, performance } from '../../sys/clock.ts';
import { interruptibles, isWritingFile } from '../../sys/tree-facts.ts';
import { formatDuration } from '../../values/duration.ts';
import type { MemberPlan } from '../plan/types.ts';
import type { Life } from './life.ts';

const MAX_WAIT_MS = 2000;
const NOTICE_AFTER_MS = 500;
const LOOK_MS = 50;
const RECENT_WRITE_MS = 2000;

/** Gives it a moment to end by itself, and up to its grace while it is writing a file. */
export async function allowSaving(
  life: Life | undefined,
  { name, stop }: MemberPlan,
  notice: (message: string) => void,
  skip: AbortSignal,
): Promise<void> {
  const programs = life && stop.to === 'savers' && !life.exit ? interruptibles(life.tree) : [];
  if (!life || programs.length === 0) return;
  const waitMs = Math.min(MAX_WAIT_MS, stop.graceMs / 2);
  const began = performance.now();
  const maySave = (elapsedMs: number): boolean =>
    elapsedMs < waitMs || (elapsedMs < stop.graceMs && programs.some(({ pid }) => isWritingFile(pid, RECENT_WRITE_MS)));
  let hasTold = false;
  for (
    let elapsedMs = 0;
    !skip.aborted && !life.over.aborted && maySave(elapsedMs);
    elapsedMs = performance.now() - began
  ) {
    if (!hasTold && elapsedMs >= NOTICE_AFTER_MS) {
      notice(`${name} may be saving, so it has ${formatDuration(waitMs)} to end by itself before it is stopped`);
      hasTold = true;
    }
    await pause(LOOK_MS, life.over);
  }
}
