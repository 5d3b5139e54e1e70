import { currentBackend } from '../sys/backend.ts';
import type { Execution } from './execution.ts';
import { capture } from './io/capture.ts';
import { readWhole } from './io/input.ts';
import type { CommandLike, Encoding, Options } from './options.ts';
import type { AnyResult, Output, Result } from './result.ts';
import { parseOptions, type Settings } from './settings.ts';
import { runInThread } from './thread/caller.ts';

/**
 * As `run`, but it blocks the thread until the command's whole tree is gone.
 *
 * @example
 * const { stdout } = runSync(['git', 'rev-parse', 'HEAD']);
 *
 * @throws {SpawnError} if it cannot be started.
 * @throws {ProcessError} if it fails. With `check: false`, an exit code or a signal is no failure.
 */
export function runSync<E extends Encoding = 'utf8'>(command: CommandLike, options?: Options<E>): Result<Output<E>> {
  const given = parseOptions(options, 'runSync');
  const input = given.input === undefined ? undefined : readWhole(given.input);
  const settings: Settings = { ...given, input, tee: given.tee && 'direct' };
  const { block } = currentBackend();
  if (!block) return runInThread(command, settings) as Result<Output<E>>;

  let execution!: Execution;
  let result!: AnyResult;
  block((done) => {
    execution = capture(command, settings, false, (ended) => {
      result = ended;
      done();
    });
  });
  execution.verify(result, settings.check);
  return result as Result<Output<E>>;
}
