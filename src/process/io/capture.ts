/** A command whose output is gathered whole: `run`, and each stage of a pipeline. */

import type { Source } from '../../sys/types.ts';
import { Execution } from '../execution.ts';
import type { CommandLike } from '../options.ts';
import { type AnyResult, toResult } from '../result.ts';
import type { Settings } from '../settings.ts';
import { Collector } from './collector.ts';

/** With `handsOn`, stdout is left unread for the next stage. */
export function capture(
  command: CommandLike,
  settings: Settings,
  handsOn: boolean,
  done: (result: AnyResult) => void,
): Execution {
  const { encoding, maxBuffer, input } = settings;
  const execution = new Execution(command, settings, {
    needsNoPid: true,
    done: (outcome, durationMs) => {
      done(toResult(outcome, durationMs, stdout.finish(), stderr.finish(), stdout.overflowed || stderr.overflowed));
    },
  });
  const collect = (stream: string, source: Source | null): Collector => {
    const collector = new Collector(encoding, maxBuffer, (limit) =>
      execution.interrupt({ kind: 'output-limit', stream, limit }),
    );
    source?.start(collector);
    return collector;
  };
  const { tree } = execution;
  const stdout = collect('stdout', handsOn ? null : execution.output('stdout'));
  const stderr = collect('stderr', execution.output('stderr'));
  if (tree.stdin) execution.feed(input ?? '', tree.stdin);
  return execution;
}
