import { capture } from './io/capture.ts';
import type { CommandLike, Encoding, Options } from './options.ts';
import type { AnyResult, Output, Result } from './result.ts';
import { parseOptions, type Settings } from './settings.ts';

export async function runWith(command: CommandLike, settings: Settings): Promise<AnyResult> {
  let done!: (result: AnyResult) => void;
  const ended = new Promise<AnyResult>((resolve) => {
    done = resolve;
  });
  const execution = capture(command, settings, false, done);
  const result = await ended;
  // An error that is made after an await has the awaiting callers in its stack.
  execution.verify(result, settings.check);
  return result;
}

/**
 * Runs a command to its end, and resolves with its output once its whole tree is gone.
 *
 * @example
 * const { stdout } = await run(['git', 'rev-parse', 'HEAD']);
 *
 * @throws {SpawnError} if it cannot be started.
 * @throws {ProcessError} if it fails. With `check: false`, an exit code or a signal is no failure.
 */
export async function run<E extends Encoding = 'utf8'>(
  command: CommandLike,
  options?: Options<E>,
): Promise<Result<Output<E>>> {
  return (await runWith(command, parseOptions(options, 'run'))) as Result<Output<E>>;
}
