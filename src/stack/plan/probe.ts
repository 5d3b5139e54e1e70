/** `ready` and `health`. */

import { type Path, showPath } from '../config/definition.ts';
import type { HealthConfig, ReadyConfig } from '../config/types.ts';
import { planCommand } from './command.ts';
import { toPattern } from './pattern.ts';
import { portNumber, type Scope, toLimitMs, wholeNumber } from './scope.ts';
import type { Health, HttpProbe, PolledProbe, Probe, Readiness } from './types.ts';

const POLLED = ['tcp', 'http', 'file', 'command'] as const;
const ALL = [...POLLED, 'log', 'notify', 'exit'] as const;
const READY_TIMEOUT_MS = 60_000;

function tcpProbe(value: string | number, name: string): PolledProbe {
  const [, bracketed, plain, port = value] = /^(?:\[(.+)\]|([^:]*)):([^:]*)$/.exec(String(value)) ?? [];
  return { kind: 'tcp', host: bracketed || plain || 'localhost', port: portNumber(port, name) };
}

function httpProbe(value: string | number, name: string): HttpProbe {
  const text = String(value).replace(/^:?(?=\d+(\/|$))/, 'http://localhost:');
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) {
    throw new TypeError(`${name} must be a URL such as http://localhost:8080/health, but it is "${value}".`);
  }
  const url = new URL(text);
  const port = Number(url.port || (url.protocol === 'https:' ? 443 : 80));
  return { kind: 'http', url: url.href, host: url.hostname.replace(/^\[|\]$/g, ''), port, statuses: [] };
}

function kindOf<K extends keyof ReadyConfig>(scope: Scope, path: Path, config: ReadyConfig, kinds: readonly K[]): K {
  const [kind, second] = kinds.filter((key) => config[key] !== undefined && config[key] !== false);
  if (!kind) scope.fail(path, `${showPath(path)} needs one of: ${kinds.join(', ')}.`, 'key');
  if (second) scope.fail([...path, second], `${showPath(path)} has both "${kind}" and "${second}". Keep one.`, 'key');
  if (config.status !== undefined && kind !== 'http')
    scope.fail([...path, 'status'], `${showPath(path)} has "status", which needs "http" beside it.`, 'key');
  return kind;
}

/** Where a probe's paths start, and the shell for its command. */
export interface ProbeSetting {
  folder: string;
  shell: string | undefined;
}

/** For `brood run --wait`. */
export function portOrUrl(value: string | number, name: string): PolledProbe {
  return String(value).includes('/') ? httpProbe(value, name) : tcpProbe(value, name);
}

function polledProbe(
  scope: Scope,
  above: Path,
  config: ReadyConfig,
  kind: PolledProbe['kind'],
  { folder, shell }: ProbeSetting,
): PolledProbe {
  const path = [...above, kind];
  if (kind === 'command') return { kind, command: planCommand(scope, path, config.command ?? '', shell) };
  if (kind === 'file') return { kind, path: scope.path(path, config.file ?? '', folder) };
  if (kind === 'tcp') return scope.read(path, config.tcp ?? '', tcpProbe);
  const statuses = [config.status ?? []]
    .flat()
    .map((status, index) => scope.read([...above, 'status', index], status, wholeNumber(200, 599, 'a status')));
  return { ...scope.read(path, config.http ?? '', httpProbe), statuses };
}

export function planReadiness(scope: Scope, path: Path, ready: ReadyConfig, setting: ProbeSetting): Readiness {
  const kind = kindOf(scope, path, ready, ALL);
  let probe: Probe;
  if (kind === 'notify' || kind === 'exit') probe = { kind };
  else if (kind === 'log') probe = { kind, pattern: scope.read([...path, kind], ready.log ?? '', toPattern) };
  else probe = polledProbe(scope, path, ready, kind, setting);
  // A set-up task may well build for an hour.
  return {
    probe,
    timeoutMs: scope.duration([...path, 'timeout'], ready.timeout, kind === 'exit' ? 0 : READY_TIMEOUT_MS) || Infinity,
  };
}

export function planHealth(scope: Scope, path: Path, health: HealthConfig, setting: ProbeSetting): Health {
  const maxAge = [...path, 'max_age'];
  if (health.max_age !== undefined && health.file === undefined)
    scope.fail(maxAge, `${showPath(maxAge)} is the age of a file, so it needs "file" beside it.`, 'key');
  return {
    maxAgeMs: scope.readIfGiven(maxAge, health.max_age, toLimitMs),
    probe: polledProbe(scope, path, health, kindOf(scope, path, health, POLLED), setting),
    intervalMs: Math.max(10, scope.duration([...path, 'interval'], health.interval, 2000)),
    timeoutMs: scope.duration([...path, 'timeout'], health.timeout, 5000) || Infinity,
    retries: scope.read([...path, 'retries'], health.retries ?? 3, wholeNumber(1, 1000)),
  };
}
