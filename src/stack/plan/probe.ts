import { type Path, showPath } from '../config/definition.ts';
import type { ReadyConfig } from '../config/types.ts';
import { portNumber, type Scope } from './scope.ts';
import type { Probe, Readiness } from './types.ts';

const READY_TIMEOUT_MS = 60_000;

function tcpProbe(value: string | number, name: string): Probe {
  const [, bracketed, plain, port = value] = /^(?:\[(.+)\]|([^:]*)):([^:]*)$/.exec(String(value)) ?? [];
  return { kind: 'tcp', host: bracketed || plain || 'localhost', port: portNumber(port, name) };
}

export function planReadiness(scope: Scope, path: Path, ready: ReadyConfig): Readiness {
  if (ready.tcp === undefined) scope.fail(path, `${showPath(path)} needs "tcp".`, 'key');
  return {
    probe: scope.read([...path, 'tcp'], ready.tcp, tcpProbe),
    timeoutMs: scope.duration([...path, 'timeout'], ready.timeout, READY_TIMEOUT_MS) || Infinity,
  };
}
