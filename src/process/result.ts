import { noUsage } from '../sys/defaults.ts';
import { signalName } from '../sys/signals.ts';
import type { NamedProcess, Outcome, Usage } from '../sys/types.ts';
import type { Encoding } from './options.ts';

/** What output is under an encoding: bytes for `'buffer'`, else text. For options whose encoding is open, it is too. */
// biome-ignore lint/suspicious/noExplicitAny: a union would make every wrapper that takes Options cast its result
export type Output<E extends Encoding> = Encoding extends E ? any : E extends 'buffer' ? Buffer : string;

/** How a command ended, once its tree is gone. */
export interface Result<O extends string | Buffer = string> {
  /** The exit code, or null if a signal ended it. */
  code: number | null;
  /** The name of the signal that ended it, or null. */
  signal: string | null;
  /** Untrimmed. Empty if it was not piped; for a spawned child, what no reader had taken by its end. */
  stdout: O;
  /** As `stdout`. */
  stderr: O;
  /** Whether output was dropped, because more than `maxBuffer` of it was unread. */
  truncated: boolean;
  /** From the start until the tree was gone. */
  durationMs: number;
  /** CPU time and peak memory. */
  usage: Usage;
  /** How many descendants were alive when the command ended by itself. */
  leftovers: number;
  /** Who outlasted the grace and got SIGKILL (the first 32). */
  killed: NamedProcess[];
  /** Who may not be signalled and was left running. If the command is one, `code` and `signal` are both null. */
  survivors: NamedProcess[];
}

export type AnyResult = Result<string | Buffer>;

export function toResult(
  outcome: Outcome,
  durationMs: number,
  stdout: string | Buffer,
  stderr: string | Buffer,
  truncated = false,
): AnyResult {
  const { code, usage, leftovers, killed, survivors } = outcome;
  const signal = outcome.signal === null ? null : signalName(outcome.signal);
  return { code, signal, stdout, stderr, truncated, durationMs, usage, leftovers, killed, survivors };
}

/** The outcome of a command that was never started. */
export function noOutcome(): Outcome {
  const usage = noUsage();
  return { code: null, signal: null, told: false, usage, leftovers: 0, killed: [], survivors: [], keeperLost: false };
}
