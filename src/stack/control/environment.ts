/** What `brood exec` gives its program. */

import { withLocalBin } from '../../process/local-bin.ts';
import type { MemberPlan, Plan } from '../plan/types.ts';

/** The reply to the request `environment`. */
export interface Surroundings {
  env: Record<string, string>;
  /** The run's process 1, and its PID namespace as /proc names it. */
  isolation: { pid: number; namespace: string } | null;
}

/** On top of the caller's environment. With a member, its variables; else those that all members have. */
export function environmentOf(plan: Plan, member: MemberPlan | undefined): Record<string, string> {
  const changes = member?.env ?? withLocalBin({ inherit: true, changes: plan.env }, plan.folder, 'last').changes ?? {};
  // The program works in its caller's folder.
  const entries = Object.entries(changes).filter(([name, value]) => value !== undefined && name !== 'PWD');
  return Object.fromEntries(entries) as Record<string, string>;
}
