/** Advice for ends and hangs that people find puzzling. */

import { looksLikeBash } from '../../process/shell/named-shell.ts';
import type { Exit } from '../../sys/types.ts';
import type { MemberExit } from '../events.ts';
import { DEBUGGER_PROMPT } from '../output/prompts.ts';
import { withoutColours } from '../output/text.ts';
import type { MemberPlan } from '../plan/types.ts';

const EARLY_MS = 5000;
const PROMPT_BYTES = 200;
const WATCHER = /(^|\s)(--watch\S*|--serve\S*|-w|\S*\bwatch)(\s|$)/;
const SAYS_END_OF_INPUT = /\b(stdin|standard input)\b.*\b(closed|ended)\b/i;
const WANTS_TERMINAL = /BdbQuit|^\(Pdb\) ?$|termios\.error|EOFError: EOF when reading|not a (tty|terminal)/im;

function terminalAdvice({ name, process }: MemberPlan): string {
  return `${name} seems to need a terminal to type into. Run "brood up -i ${process}", or set "stdin: terminal".`;
}

/** An input that stays open keeps a debugger waiting for ever, where an empty one would end it. */
export function adviceAtPrompt(plan: MemberPlan, unfinishedLine: string): string | undefined {
  const waits = plan.stdin === 'open' && DEBUGGER_PROMPT.test(withoutColours(unfinishedLine.slice(-PROMPT_BYTES)));
  return waits ? terminalAdvice(plan) : undefined;
}

/** A sentence for the reason of the run's end. */
export function shellHint({ command }: MemberPlan, { code }: Exit): string | undefined {
  const needsBash = typeof command === 'string' && (code === 127 || code === 2) && looksLikeBash(command);
  return needsBash ? 'Its command seems to be written for bash, but /bin/sh ran it: set "shell: bash"' : undefined;
}

/** For a life that has ended by itself. `wereStopped`: its leftovers did not end in time, and got the stop signal. */
export function adviceAfter(
  plan: MemberPlan,
  exit: MemberExit,
  wereStopped: boolean,
  lastLines: () => string,
): string | undefined {
  const { name, stdin, command } = plan;
  if (exit.stopped || plan.foreground) return undefined;
  if (exit.code !== 0)
    return stdin !== 'terminal' && WANTS_TERMINAL.test(lastLines()) ? terminalAdvice(plan) : undefined;
  if (wereStopped && !plan.main) {
    const what =
      exit.leftovers === 1 ? '1 process running, which was' : `${exit.leftovers} processes running, which were`;
    return `${name} left ${what} stopped. If its command starts a daemon, set "leftovers: wait".`;
  }
  if (stdin !== 'empty' || plan.ready?.probe.kind === 'exit') return undefined;
  const isWatcher = exit.durationMs < EARLY_MS && WATCHER.test([command].flat().join(' '));
  return isWatcher || SAYS_END_OF_INPUT.test(lastLines())
    ? `${name} may have ended because its input did, as watchers do. If so, set "stdin: open".`
    : undefined;
}
