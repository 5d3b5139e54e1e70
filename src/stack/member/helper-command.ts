/** A short command for a member, with its folder and variables: a probe, or its `stop.command`. */

import { showCommand } from '../../process/command.ts';
import { ProcessError } from '../../process/errors.ts';
import type { Command, Options } from '../../process/options.ts';
import { runWith } from '../../process/run.ts';
import { parseOptions } from '../../process/settings.ts';
import type { MemberPlan } from '../plan/types.ts';
import type { Site } from './site.ts';

/** Resolves with why it failed, or with undefined. */
export async function runHelperCommand(
  command: Command,
  { cwd, env }: Pick<MemberPlan, 'cwd' | 'env'>,
  { inside }: Site,
  signal: AbortSignal,
): Promise<string | undefined> {
  try {
    const options: Options = {
      cwd,
      env,
      signal,
      stderr: 'stdout',
      group: 'session',
      stop: { grace: 0 },
      maxBuffer: 16 << 20,
    };
    await runWith(command, { ...parseOptions(options, 'run'), inside });
    return undefined;
  } catch (error) {
    if (!(error instanceof ProcessError)) return (error as Error).message;
    if (error.kind === 'aborted') return `${showCommand(command)} did not finish in time`;
    const lastLine = String(error.result.stdout).trimEnd().slice(-300).split('\n').at(-1);
    // The rest of the message is more of its output.
    const [summary] = error.message.split('\n');
    return lastLine ? `${summary}: ${lastLine}` : summary;
  }
}
