/** The spawnv family. */

import { parseRedirect, type Target } from '../process/io/redirect.ts';
import type { Redirect } from '../process/options.ts';
import { GROUPS } from '../process/settings.ts';
import type { Environment, Group } from '../sys/types.ts';
import * as is from '../values/validate.ts';
import { PlainChild } from './child.ts';
import { WIFEXITED, WTERMSIG } from './status.ts';
import { addUnwaited } from './waitpid.ts';

/** Resolve with the exit code, or with minus the signal. */
export const P_WAIT = 0;
/** Return the pid, for `waitpid`. */
export const P_NOWAIT = 1;
/** Return the pid of a process in its own session, which outlives the caller and leaves no zombie. */
export const P_DETACH = 4;

/** What a spawnv call does once the program has started. */
export type SpawnMode = typeof P_WAIT | typeof P_NOWAIT | typeof P_DETACH;

/** A promise of the code for `P_WAIT`, else the pid. */
export type SpawnResult<M extends SpawnMode> = M extends typeof P_WAIT ? Promise<number> : number;

/** What C does between fork and exec. The streams are the caller's unless they are named here. */
export interface SpawnOptions {
  /** Default: `'inherit'`. */
  group?: Group | undefined;
  /** The child's working directory. */
  cwd?: string | URL | undefined;
  /** A descriptor, `'ignore'` or `{ file }`. */
  stdin?: Exclude<Redirect, 'pipe'> | undefined;
  /** A descriptor, `'ignore'` or `{ file, append }`. */
  stdout?: Exclude<Redirect, 'pipe'> | undefined;
  /** The same, or `'stdout'`. */
  stderr?: Exclude<Redirect, 'pipe'> | 'stdout' | undefined;
}

/** A whole environment. */
export type Variables = Readonly<Record<string, string | undefined>>;

const INHERITED: Environment = { inherit: true, changes: undefined };

function replaced(env: unknown): Environment {
  return { inherit: false, changes: is.variables(env, 'env') };
}

function stream(options: Record<string, unknown>, name: string): Target {
  if (options[name] === 'pipe')
    throw new TypeError(`${name} cannot be 'pipe' here. Pass one end of pipe(), or use popen.`);
  return parseRedirect(options[name] ?? 'inherit', name);
}

function start(
  mode: unknown,
  path: unknown,
  argv: unknown,
  env: Environment,
  search: boolean,
  given: unknown = {},
): Promise<number> | number {
  if (mode !== P_WAIT && mode !== P_NOWAIT && mode !== P_DETACH)
    is.refuse('mode', 'P_WAIT, P_NOWAIT or P_DETACH', mode);
  const file = is.path(path, 'path');
  const words = is.words(argv, 'argv');
  if (words[0] === '') is.refuse('argv[0]', "the program's name", '');
  const options = is.knownKeys(given, 'options', ['group', 'cwd', 'stdin', 'stdout', 'stderr']);
  const groups = mode === P_DETACH ? (['session'] as const) : GROUPS;
  const child = new PlainChild(
    {
      file,
      argv: words,
      search,
      env,
      cwd: options.cwd === undefined ? undefined : is.path(options.cwd, 'cwd'),
      group: is.oneOf(options.group ?? groups[0], 'group', groups),
      stdio: [stream(options, 'stdin'), stream(options, 'stdout'), stream(options, 'stderr')],
    },
    file,
  );
  // Not WEXITSTATUS, because a code on Windows has 32 bits.
  if (mode === P_WAIT) return child.wait().then((status) => (WIFEXITED(status) ? status / 256 : -WTERMSIG(status)));
  if (mode === P_NOWAIT) addUnwaited(child);
  else child.process.forget();
  return child.process.pid;
}

/**
 * Executes the file at `path`. `argv[0]` is the name under which it sees itself.
 * @throws {SpawnError} if it cannot be started, in every mode.
 */
export function spawnv<M extends SpawnMode>(
  mode: M,
  path: string,
  argv: readonly string[],
  options?: SpawnOptions,
): SpawnResult<M> {
  return start(mode, path, argv, INHERITED, false, options) as SpawnResult<M>;
}

/** As `spawnv`, with `env` as the whole environment. */
export function spawnve<M extends SpawnMode>(
  mode: M,
  path: string,
  argv: readonly string[],
  env: Variables,
  options?: SpawnOptions,
): SpawnResult<M> {
  return start(mode, path, argv, replaced(env), false, options) as SpawnResult<M>;
}

/** As `spawnv`, but `file` is looked up in PATH. */
export function spawnvp<M extends SpawnMode>(
  mode: M,
  file: string,
  argv: readonly string[],
  options?: SpawnOptions,
): SpawnResult<M> {
  return start(mode, file, argv, INHERITED, true, options) as SpawnResult<M>;
}

/** As `spawnve`, but `file` is looked up in the PATH of `env`. */
export function spawnvpe<M extends SpawnMode>(
  mode: M,
  file: string,
  argv: readonly string[],
  env: Variables,
  options?: SpawnOptions,
): SpawnResult<M> {
  return start(mode, file, argv, replaced(env), true, options) as SpawnResult<M>;
}
