import { capture } from './io/capture.ts';
import type { Command, Encoding, Options } from './options.ts';
import type { Output, Result } from './result.ts';
import { parseOptions } from './settings.ts';

/**
 * Runs a command to its end, and resolves with its output once its whole tree is gone.
 *
 * @example
 * const { stdout } = await run(['git', 'rev-parse', 'HEAD']);
 *
 * @throws {SpawnError} if it cannot be started.
 * @throws {ProcessError} if it fails. With `check: false`, an exit code or a signal is no failure.
 */
export function run<E extends Encoding = 'utf8'>(command: Command, options?: Options<E>): Promise<Result<Output<E>>> {
  return new Promise((resolve, reject) => {
    const settings = parseOptions(options, 'run');
    const execution = capture(command, settings, false, (result) => {
      try {
        execution.verify(result, settings.check);
        resolve(result as Result<Output<E>>);
      } catch (error) {
        reject(error);
      }
    });
  });
}
