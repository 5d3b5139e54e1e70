import '../values/dispose.ts';
import * as is from '../values/validate.ts';
import type { StackConfig } from './config/types.ts';
import { parseStopRequest, type StopRequest } from './control/request-stop.ts';
import { StackError } from './errors.ts';
import type { RunResult, StackEvent } from './events.ts';
import { EventLog } from './run/event-log.ts';
import type { Run } from './run/run.ts';

/** A running stack. `await using` stops it at the end of the block, without its `stop.delay`. */
export interface Stack extends AsyncDisposable {
  /** What brood adds to every member's environment: ports, `env`, `BROOD_SOCKET` and the like. */
  readonly env: Readonly<Record<string, string>>;
  /** Resolves when the run has ended and nothing is left, whatever its code. */
  wait(): Promise<RunResult>;
  /** Makes a stop request, and waits for the end. */
  stop(request?: StopRequest): Promise<RunResult>;
  /** All that has happened and will happen, up to the event `ended`. Members' output comes only this way. */
  events(): AsyncIterableIterator<StackEvent>;
}

function handle(run: Run, log: EventLog): Stack {
  return {
    env: run.plan.env,
    wait: () => run.ended,
    stop: async (request) => {
      run.requestStop(...parseStopRequest(request), 'caller');
      return run.ended;
    },
    events: () => log.read(),
    [Symbol.asyncDispose]: async () => {
      run.requestStop(0, '', 'caller');
      run.skipDelay();
      await run.ended;
    },
  };
}

/**
 * Starts a stack, and resolves when all its members are ready. It ends when the caller does, at the latest.
 *
 * @param config The path of a stack's file or folder, or the same content as an object, in which a duration
 * may also be a number of milliseconds and paths are relative to the working directory.
 *
 * @example
 * await using stack = await launch('brood.yaml');
 * await fetch(`http://localhost:${stack.env.PORT}/`);
 *
 * @throws {ConfigError} if the config is wrong. Nothing was started.
 * @throws {StackError} if the run fails before all members are ready. Nothing is left.
 */
export async function launch(config: StackConfig | string | URL): Promise<Stack> {
  // Most programs that import the library never read YAML.
  const [{ loadFile, loadObject }, { openRun }] = await Promise.all([import('./config/load.ts'), import('./open.ts')]);
  const isPath = typeof config === 'string' || config instanceof URL;
  const run = await openRun(isPath ? loadFile(is.path(config, 'config')) : loadObject(config), {
    publishesPorts: true,
  });
  const log = new EventLog();
  run.observe(log);
  run.start();
  if (await run.ready) return handle(run, log);
  const { code, reason } = await run.ended;
  // A short job may be over before the last of its helpers is ready.
  if (code === 0) return handle(run, log);
  throw new StackError(`the stack ended with code ${code} before it was ready: ${reason}`, code);
}
