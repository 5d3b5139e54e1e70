/** Options after checking, with their defaults filled in. */

import { SIGTERM } from '../sys/signals.ts';
import type { Environment, Group, Leftovers, StopPolicy, TreeLaunch } from '../sys/types.ts';
import { toMs } from '../values/duration.ts';
import * as is from '../values/validate.ts';
import { parseRedirect, type Target } from './io/redirect.ts';
import type { Encoding, Input } from './options.ts';

export const DEFAULT_STOP: StopPolicy = { signal: SIGTERM, to: 'group', graceMs: 5000 };
export const DEFAULT_MAX_BUFFER = 256 * 1024 * 1024;
export const GROUPS = ['inherit', 'new', 'session'] as const;
export const LEFTOVERS = ['stop', 'wait', 'release'] as const;

export interface Settings {
  cwd: string | undefined;
  env: Environment;
  argv0: string | undefined;
  input: Input | undefined;
  stdio: readonly [Target, Target, Target];
  /** Undefined where the caller named none: results are then UTF-8, and streams carry bytes. */
  encoding: Encoding | undefined;
  timeoutMs: number;
  signal: AbortSignal | undefined;
  stop: StopPolicy;
  leftovers: Leftovers;
  tty: TreeLaunch['tty'];
  check: boolean;
  maxBuffer: number;
  group: Group;
  /** Only the launcher sets it. */
  runMark?: number;
}

// biome-ignore format: a table
const KEYS = [
  'cwd', 'env', 'inheritEnv', 'argv0', 'input', 'stdin', 'stdout', 'stderr', 'encoding',
  'timeout', 'signal', 'stop', 'leftovers', 'tty', 'check', 'maxBuffer', 'group',
];

const FROM_ELSEWHERE: ReadonlyMap<string, string> = new Map([
  ['shell', 'A string goes to the shell, and an array does not.'],
  ['stdio', 'Set "stdin", "stdout" and "stderr" one by one.'],
  ['detached', "Use group: 'session'."],
  ['killSignal', 'Use stop: { signal }.'],
  ['forceKillAfterDelay', 'Use stop: { grace }.'],
  ['cancelSignal', 'Use "signal".'],
  ['extendEnv', 'Use "inheritEnv".'],
  ['reject', 'Use "check".'],
]);

export function parseStop(value: unknown, name: string, base: StopPolicy): StopPolicy {
  if (value === undefined) return base;
  const { signal, grace, to } = is.knownKeys(value, name, ['signal', 'grace', 'to']);
  return {
    signal: signal === undefined ? base.signal : is.signal(signal, `${name}.signal`),
    to: to === undefined ? base.to : is.oneOf(to, `${name}.to`, ['group', 'process']),
    graceMs: grace === undefined ? base.graceMs : toMs(grace, `${name}.grace`),
  };
}

export function parseInput(value: unknown, name: string): Input {
  const iterable = typeof value === 'object' && value && (Symbol.iterator in value || Symbol.asyncIterator in value);
  if (typeof value === 'string' || iterable) return value as Input;
  return is.refuse(name, 'a string, bytes, a stream or an iterable', value);
}

function parseEncoding(value: unknown, name: string): Encoding {
  if (value === 'buffer' || (typeof value === 'string' && Buffer.isEncoding(value))) return value;
  return is.refuse(name, "'buffer' or an encoding such as 'utf8'", value);
}

function parseAbortSignal(value: unknown, name: string): AbortSignal {
  if (typeof (value as AbortSignal | null)?.addEventListener === 'function') return value as AbortSignal;
  return is.refuse(name, 'an AbortSignal', value, ' The signal that stops the tree is stop.signal.');
}

function parseSize(value: unknown, name: string): number {
  return value === Infinity ? value : is.integer(value, name, 0, Number.MAX_SAFE_INTEGER);
}

export function parseOptions(options: unknown, caller: 'run' | 'spawn'): Settings {
  if (Array.isArray(options)) {
    throw new TypeError(`The arguments go in one array with the program: ${caller}([program, ...arguments]).`);
  }
  const given = options === undefined ? {} : is.knownKeys(options, 'options', KEYS, FROM_ELSEWHERE);
  const read = <T, D>(key: string, parse: (value: unknown, name: string) => T, otherwise: D): T | D =>
    given[key] === undefined ? otherwise : parse(given[key], key);

  const input = read('input', parseInput, undefined);
  const tty = read('tty', is.flag, false);
  const stdin = read('stdin', parseRedirect, caller === 'spawn' || input !== undefined || tty ? 'pipe' : 'ignore');
  const stdout = read('stdout', parseRedirect, 'pipe');
  if (input !== undefined && stdin !== 'pipe') throw new TypeError('input and stdin both say what to read: give one.');
  if (tty && stdout !== 'pipe') throw new TypeError("With tty, stdout is the terminal: leave it at 'pipe'.");

  return {
    cwd: read('cwd', is.path, undefined),
    env: { inherit: read('inheritEnv', is.flag, true), changes: read('env', is.variables, undefined) },
    argv0: read('argv0', is.text, undefined),
    input,
    stdio: [stdin, stdout, read('stderr', parseRedirect, 'pipe')],
    encoding: read('encoding', parseEncoding, undefined),
    timeoutMs: read('timeout', toMs, 0) || Infinity,
    signal: read('signal', parseAbortSignal, undefined),
    stop: parseStop(given.stop, 'stop', DEFAULT_STOP),
    leftovers: read('leftovers', (value, name) => is.oneOf(value, name, LEFTOVERS), 'stop'),
    tty,
    check: read('check', is.flag, caller === 'run'),
    maxBuffer: read('maxBuffer', parseSize, DEFAULT_MAX_BUFFER),
    group: read('group', (value, name) => is.oneOf(value, name, GROUPS), 'inherit'),
  };
}
