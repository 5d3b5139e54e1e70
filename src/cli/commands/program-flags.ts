import { type AdHocStack, adHocDefinition } from '../../stack/config/adhoc.ts';
import type { Definition } from '../../stack/config/definition.ts';

/** The flags of the commands that run a program with no file. */
export interface ProgramFlags {
  with?: string[];
  wait?: string[];
  timeout?: number;
  grace?: number;
}

export function programDefinition(
  program: readonly string[],
  flags: ProgramFlags,
  more: Pick<AdHocStack, 'placeholders' | 'foreground' | 'metrics'>,
): Definition {
  const { with: companions = [], wait: waitFor = [], timeout: timeoutMs, grace: graceMs } = flags;
  return adHocDefinition({ program, companions, waitFor, timeoutMs, graceMs, ...more });
}
