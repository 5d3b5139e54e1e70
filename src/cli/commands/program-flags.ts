import { type AdHocStack, adHocDefinition } from '../../stack/config/adhoc.ts';
import { type Definition, isolatedIf } from '../../stack/config/definition.ts';

/** The flags of the commands that run a program with no file. */
export interface ProgramFlags {
  with?: string[];
  wait?: string[];
  timeout?: number;
  grace?: number;
  isolate?: boolean;
}

export function programDefinition(
  program: readonly string[],
  flags: ProgramFlags,
  more: Pick<AdHocStack, 'placeholders' | 'foreground' | 'metrics'>,
): Definition {
  const { with: companions = [], wait: waitFor = [], timeout: timeoutMs, grace: graceMs } = flags;
  return isolatedIf(flags.isolate, adHocDefinition({ program, companions, waitFor, timeoutMs, graceMs, ...more }));
}
