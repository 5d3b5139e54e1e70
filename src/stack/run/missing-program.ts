/** A mistyped program must not cost a running stack its life, so a reload looks for it before it stops anything. */

import { ConfigError } from '../errors.ts';
import { runHelperCommand } from '../member/helper-command.ts';
import type { Site } from '../member/site.ts';
import type { MemberPlan } from '../plan/types.ts';

const NOT_FOUND = 'not found';
/** The shell knows its own keywords and builtins. */
const LOOK_UP = `found=$(command -v -- "$1"); case $found in '') false;; */*) test -x "$found";; esac || ! echo ${NOT_FOUND}`;
const LIMIT_MS = 5000;

/** Undefined for shell code that could get by without its first word, or in which that is not plain. */
function programOf({ command }: MemberPlan): string | undefined {
  if (typeof command !== 'string') return command[0];
  return /[;(\n]|\|\|/.test(command.trim())
    ? undefined
    : /^\s*(?:exec\s+)?(\.*[\w/][\w./+-]*)(?:\s|$)/.exec(command)?.[1];
}

/** `due` are about to be started. One that comes after another of them may get its program from that. */
export async function refuseMissingPrograms(due: readonly MemberPlan[], site: Site): Promise<void> {
  if (process.platform === 'win32') return;
  const mayMakeIt = new Set(due.filter(({ ready }) => ready).map(({ name }) => name));
  for (const plan of new Map(due.map((each) => [each.process, each])).values()) {
    const comesLater = plan.after.some((need) => mayMakeIt.has(need));
    if (comesLater) mayMakeIt.add(plan.name);
    const program = comesLater ? undefined : programOf(plan);
    if (program === undefined) continue;
    const lookUp = ['/bin/sh', '-c', LOOK_UP, 'sh', program];
    const failure = await runHelperCommand(lookUp, plan, site, AbortSignal.timeout(LIMIT_MS));
    if (failure?.endsWith(NOT_FOUND))
      throw new ConfigError(
        `${plan.process} cannot be started: its program "${program}" is not found, or is not executable.`,
      );
  }
}
