import type { Outcome } from '../../sys/types.ts';
import { formatDuration } from '../../values/duration.ts';
import type { MemberPlan } from '../plan/types.ts';

/** What to tell of a member that outlasted the `graceMs` that it was given. */
export function forcedStopWarning({ name, stop, foreground }: MemberPlan, graceMs: number, outcome: Outcome): string {
  const killed = `${name} was killed after ${formatDuration(graceMs)}, and may not have saved its work.`;
  if (graceMs < stop.graceMs)
    return `${killed} Its stop.grace was cut to fit the time for the teardown: raise stop.deadline, which is 25s under Slurm.`;
  const remedy = foreground ? 'Raise its stop.grace with --grace.' : 'Raise its stop.grace.';
  if (!outcome.ignoredInterrupt) return `${killed} ${remedy}`;
  return `${killed} ${remedy} If it does not end on SIGINT at all, as when a thread lives on, set "stop.signal: SIGTERM".`;
}
