import '../values/dispose.ts';
import type { CommandLike, Encoding, Options } from '../process/options.ts';
import type { Output, Result } from '../process/result.ts';
import { runWith } from '../process/run.ts';
import { parseOptions } from '../process/settings.ts';
import * as is from '../values/validate.ts';
import type { Definition } from './config/definition.ts';
import type { WrittenStack } from './config/types.ts';
import type { Changes } from './control/controlled.ts';
import { environmentOf } from './control/environment.ts';
import { parseStopRequest, type StopRequest } from './control/request-stop.ts';
import { ConfigError, StackError } from './errors.ts';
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
  /** Starts a member that is manual or has been stopped, and resolves when it is ready. */
  startMember(name: string): Promise<void>;
  /** Stops one member. That is no failure, and the run goes on. */
  stopMember(name: string): Promise<void>;
  /** Reads the config and the env files again, and starts, stops and restarts what has changed. */
  reload(): Promise<Changes>;
  /** As `run`, but with the stack's variables, or with those of the member `as`, and inside its isolation. */
  exec<E extends Encoding = 'utf8'>(
    command: CommandLike,
    options?: Options<E> & { as?: string },
  ): Promise<Result<Output<E>>>;
  /** All that has happened and will happen, up to the event `ended`. Members' output comes only this way. */
  events(): AsyncIterableIterator<StackEvent>;
}

/** As the same request would be refused on the control socket. */
async function refusing<T>(act: () => T | Promise<T>): Promise<T> {
  try {
    return await act();
  } catch (error) {
    throw error instanceof ConfigError || error instanceof TypeError
      ? error
      : new StackError((error as Error).message, 2);
  }
}

async function exec(
  run: Run,
  command: CommandLike,
  { as, ...options }: Options<Encoding> & { as?: string } = {},
): Promise<unknown> {
  const member = as === undefined ? undefined : await refusing(() => run.roster.named(is.text(as, 'as'))[0]?.plan);
  const settings = parseOptions(options, 'run');
  const env = { ...settings.env, changes: { ...environmentOf(run.plan, member), ...settings.env.changes } };
  // Without the lifeline, it does not keep the run's namespaces from ending.
  return runWith(command, { ...settings, env, inside: run.site.inside && { pid: run.site.inside.pid } });
}

function handle(run: Run, log: EventLog): Stack {
  return {
    get env() {
      return run.plan.env;
    },
    startMember: (name) => refusing(() => run.startMembers([is.text(name, 'name')])),
    stopMember: (name) => refusing(() => run.stopMembers([is.text(name, 'name')])),
    reload: () => refusing(() => run.reloader.reload()),
    exec: (command, options) => exec(run, command, options) as never,
    wait: () => run.ended,
    stop: async (request) => {
      run.requestStop(...parseStopRequest(request), 'caller');
      return run.ended;
    },
    events: () => log.read(),
    [Symbol.asyncDispose]: async () => {
      run.requestStop(0, '', 'caller');
      run.conclusion.skipDelay();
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
export async function launch(config: WrittenStack | string | URL): Promise<Stack> {
  // Most programs that import the library never read YAML.
  const [{ loadFile, loadObject }, { openRun }] = await Promise.all([import('./config/load.ts'), import('./open.ts')]);
  const isPath = typeof config === 'string' || config instanceof URL;
  const first = isPath ? loadFile(is.path(config, 'config')) : loadObject(config);
  // The caller may have changed its working directory by then.
  const reread = (): Definition => (isPath ? loadFile(first.file) : loadObject(config, first.folder));
  const run = await openRun(first, { publishesPorts: true, reread });
  const log = new EventLog();
  run.observe(log);
  run.start();
  if (await run.ready) return handle(run, log);
  const { code, reason } = await run.ended;
  // A short job may be over before the last of its helpers is ready.
  if (code === 0) return handle(run, log);
  throw new StackError(`the stack ended with code ${code} before it was ready: ${reason}`, code);
}
