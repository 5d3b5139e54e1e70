/** Writes out the short forms, so that nothing else needs to know them. */

import type { EnvConfig, ProcessConfig, StackConfig, WrittenProcess, WrittenStack } from './types.ts';

function withEnvAsMapping<T extends Pick<WrittenStack, 'env'>>(written: T): T & { env?: EnvConfig } {
  const { env } = written;
  if (!Array.isArray(env)) return written as T & { env?: EnvConfig };
  return { ...written, env: Object.fromEntries(env.map((entry: string) => entry.split(/=(.*)/s, 2))) };
}

function toProcess(written: WrittenProcess | string): ProcessConfig {
  if (typeof written === 'string') return { command: written };
  const { restart, ...rest } = withEnvAsMapping(written);
  return { ...rest, ...(restart && { restart: typeof restart === 'string' ? { on: restart } : restart }) };
}

export function toLongForm(written: WrittenStack): StackConfig {
  const processes = Object.entries(written.processes).map(([name, process]) => [name, toProcess(process)]);
  return { ...withEnvAsMapping(written), processes: Object.fromEntries(processes) };
}
