/** Options after checking, with their defaults filled in. */

import { SIGTERM } from '../sys/signals.ts';
import type { Environment, Group, Leftovers, StopPolicy, TerminalSize, TreeLaunch, User } from '../sys/types.ts';
import { toMs } from '../values/duration.ts';
import * as is from '../values/validate.ts';
import { parseExtras, parseRedirect, type Target } from './io/redirect.ts';
import type { Tee } from './io/tee.ts';
import { withLocalBin } from './local-bin.ts';
import type { Encoding, Input } from './options.ts';

export const DEFAULT_STOP: StopPolicy = { signal: SIGTERM, to: 'group', graceMs: 5000 };
export const DEFAULT_MAX_BUFFER = 256 * 1024 * 1024;
export const GROUPS = ['inherit', 'new', 'session'] as const;
export const LEFTOVERS = ['stop', 'wait', 'release'] as const;

export interface Settings {
  cwd: string | undefined;
  env: Environment;
  shell: string | undefined;
  user: User | undefined;
  argv0: string | undefined;
  input: Input | undefined;
  stdio: readonly [Target, Target, Target];
  tee: Tee;
  extras: TreeLaunch['extras'];
  /** Which of the extras carries messages. */
  channel: number | undefined;
  /** Undefined where the caller named none: results are then UTF-8, and streams carry bytes. */
  encoding: Encoding | undefined;
  timeoutMs: number;
  signal: AbortSignal | undefined;
  stop: StopPolicy;
  leftovers: Leftovers;
  tty: TreeLaunch['tty'];
  size: TreeLaunch['size'];
  check: boolean;
  maxBuffer: number;
  group: Group;
  /** Only the launcher sets these three. */
  runMark?: number;
  inside?: TreeLaunch['inside'];
  keepsOutput?: boolean;
  /** Only a pipeline sets it. */
  follows?: TreeLaunch['follows'];
}

// biome-ignore format: a table
const KEYS = [
  'cwd', 'env', 'inheritEnv', 'localBin', 'shell', 'uid', 'gid', 'argv0',
  'input', 'stdio', 'stdin', 'stdout', 'stderr', 'tee', 'fds', 'ipc', 'encoding',
  'timeout', 'signal', 'stop', 'leftovers', 'tty', 'check', 'maxBuffer', 'group',
];

const FROM_ELSEWHERE: ReadonlyMap<string, string> = new Map([
  ['preferLocal', 'Use "localBin".'],
  ['verbose', 'Use "tee".'],
  ['cols', 'Use tty: { columns, rows }.'],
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

function parseShell(value: unknown, name: string): string {
  if (typeof value === 'string') return is.path(value, name);
  return is.refuse(name, "a shell such as 'bash'", value, ' A string goes to the shell, and an array does not.');
}

function parseStdio(value: unknown, name: string): string {
  const choices = ['pipe', 'inherit', 'ignore'];
  if (!Array.isArray(value)) return is.oneOf(value, name, choices);
  return is.refuse(
    name,
    'one word',
    value,
    ' Set "stdin", "stdout" and "stderr" one by one, and "fds" or "ipc" for more.',
  );
}

function parseId(value: unknown, name: string): number {
  return is.integer(value, name, 0, 2 ** 32 - 2);
}

export function parseExtent(value: unknown, name: string): number {
  return is.integer(value, name, 1, 65_535);
}

function parseTerminal(value: unknown, name: string): Partial<TerminalSize> | undefined {
  if (typeof value !== 'object') return is.flag(value, name) ? {} : undefined;
  const given = Object.entries(is.knownKeys(value, name, ['columns', 'rows'])).filter(([, size]) => size !== undefined);
  return Object.fromEntries(given.map(([key, size]) => [key, parseExtent(size, `${name}.${key}`)]));
}

/** Adds the channel where Node's `fork` would put it, and tells the child in the same way. */
function withChannel(settings: Settings): Settings {
  let channel = 3;
  while (settings.extras?.has(channel)) channel++;
  const told = { NODE_CHANNEL_FD: String(channel), NODE_CHANNEL_SERIALIZATION_MODE: 'json' };
  const env = { ...settings.env, changes: { ...settings.env.changes, ...told } };
  return { ...settings, env, channel, extras: new Map(settings.extras).set(channel, 'pipe') };
}

export function parseOptions(options: unknown, caller: 'run' | 'runSync' | 'spawn'): Settings {
  if (Array.isArray(options)) {
    throw new TypeError(`The arguments go in one array with the program: ${caller}([program, ...arguments]).`);
  }
  const given = options === undefined ? {} : is.knownKeys(options, 'options', KEYS, FROM_ELSEWHERE);
  const read = <T, D>(key: string, parse: (value: unknown, name: string) => T, otherwise: D): T | D =>
    given[key] === undefined ? otherwise : parse(given[key], key);

  const input = read('input', parseInput, undefined);
  const size = read('tty', parseTerminal, undefined);
  const all = read('stdio', parseStdio, undefined);
  const stream = (name: string, otherwise: string): Target =>
    parseRedirect(given[name] === undefined ? otherwise : given[name], name);
  const stdin = stream(
    'stdin',
    input !== undefined ? 'pipe' : (all ?? (caller === 'spawn' || size ? 'pipe' : 'ignore')),
  );
  const stdout = stream('stdout', all ?? 'pipe');
  if (input !== undefined && stdin !== 'pipe') throw new TypeError('input and stdin both say what to read: give one.');
  if (size && stdout !== 'pipe') throw new TypeError("With tty, stdout is the terminal: leave it at 'pipe'.");

  const cwd = read('cwd', is.path, undefined);
  const env = { inherit: read('inheritEnv', is.flag, true), changes: read('env', is.variables, undefined) };
  const [uid, gid] = [read('uid', parseId, undefined), read('gid', parseId, undefined)];
  const extras = read('fds', parseExtras, undefined);
  const ipc = read('ipc', is.flag, false);
  if (caller !== 'spawn' && (ipc || (extras && [...extras.values()].includes('pipe')))) {
    throw new TypeError(`${ipc ? 'ipc' : "A 'pipe' in fds"} needs spawn(), which gives you the running child.`);
  }

  const settings: Settings = {
    cwd,
    env: read('localBin', is.flag, false) ? withLocalBin(env, cwd) : env,
    shell: read('shell', parseShell, undefined),
    user: uid === undefined && gid === undefined ? undefined : { uid, gid },
    argv0: read('argv0', is.text, undefined),
    input,
    stdio: [stdin, stdout, stream('stderr', all ?? 'pipe')],
    tee: read('tee', is.flag, false),
    extras,
    channel: undefined,
    encoding: read('encoding', parseEncoding, undefined),
    timeoutMs: read('timeout', toMs, 0) || Infinity,
    signal: read('signal', parseAbortSignal, undefined),
    stop: parseStop(given.stop, 'stop', DEFAULT_STOP),
    leftovers: read('leftovers', (value, name) => is.oneOf(value, name, LEFTOVERS), 'stop'),
    tty: size !== undefined,
    size,
    check: read('check', is.flag, caller !== 'spawn'),
    maxBuffer: read('maxBuffer', parseSize, DEFAULT_MAX_BUFFER),
    group: read('group', (value, name) => is.oneOf(value, name, GROUPS), 'inherit'),
  };
  return ipc ? withChannel(settings) : settings;
}
