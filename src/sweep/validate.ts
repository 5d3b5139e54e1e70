/** Finds what would go wrong in any run of a sweep, before the first one starts. */

import { type Definition, errorAt } from '../stack/config/definition.ts';
import { ConfigError } from '../stack/errors.ts';
import { isLocal } from '../stack/member/probes/tcp.ts';
import { HIGHEST_PLACEHOLDER_PORT, previewPlan } from '../stack/open.ts';
import type { Probe } from '../stack/plan/types.ts';
import type { Grid, Point } from './grid.ts';
import type { Slot } from './pool.ts';

/** Each point with a slot, and each slot with a point: the variables that a run can have. */
export function combinations({ points }: Grid, slots: readonly Slot[]): (Point & { pool: Slot | undefined })[] {
  return Array.from({ length: Math.max(points.length, slots.length) }, (_, at) => ({
    ...(points[at % points.length] as Point),
    pool: slots[at % slots.length],
  }));
}

export function checkNames({ config }: Definition, flag: string, names: readonly string[]): void {
  const clash = names.find((name) => config.ports?.includes(name));
  if (clash)
    throw new ConfigError(`${flag} ${clash}: that is one of the stack's ports, which brood picks for each run.`);
}

function fixedLocalPort(probe: Probe | undefined): number | undefined {
  return probe && 'port' in probe && isLocal(probe.host) && probe.port > HIGHEST_PLACEHOLDER_PORT
    ? probe.port
    : undefined;
}

/** Returns what is allowed, but may not be meant. */
export async function validateSweep(
  definition: Definition,
  grid: Grid,
  slots: readonly Slot[],
  sideBySide: boolean,
): Promise<{ doubt: string | undefined; warnings: string[] }> {
  checkNames(definition, '--set', grid.names);
  checkNames(definition, '--pool', Object.keys(slots[0] ?? {}));

  // Two runs with the same slot never go at once.
  const holders = new Map<number, object>();
  const isShared = (port: number, holder: object): boolean => {
    if (!holders.has(port)) holders.set(port, holder);
    return sideBySide && holders.get(port) !== holder;
  };
  const all = new Set<string>();
  let doubt: string | undefined;
  for (const { name, values, pool } of combinations(grid, slots)) {
    const {
      tcpPort = 0,
      members,
      isolation,
      warnings,
    } = await previewPlan(definition, { values, pool }).catch((error: unknown) => {
      throw error instanceof ConfigError ? new ConfigError(`${error.message} (in the run ${name})`) : error;
    });
    for (const warning of warnings) all.add(warning);
    for (const [index, { outer, inner }] of isolation?.published.entries() ?? []) {
      if (outer <= HIGHEST_PLACEHOLDER_PORT || !isShared(outer, pool ?? values)) continue;
      const why = `runs side by side cannot all publish on the port ${outer}. Write "auto:${inner}", or run with --jobs 1.`;
      throw errorAt(definition.locate, ['isolate', 'publish', index], why);
    }
    if (isolation && isolation.network !== 'shared') continue;
    if (tcpPort > HIGHEST_PLACEHOLDER_PORT && isShared(tcpPort, pool ?? values)) {
      const advice =
        'Use "tcp: auto", and have the client read BROOD_TCP_PORT; or give each run its own network with --isolate; or run with --jobs 1.';
      throw errorAt(
        definition.locate,
        ['control', 'tcp'],
        `runs side by side cannot share the port ${tcpPort}. ${advice}`,
      );
    }
    for (const { name: member, ready, health } of members) {
      const port = [ready?.probe, health?.probe]
        .map(fixedLocalPort)
        .find((port) => port && isShared(port, pool ?? values));
      if (port)
        doubt = `runs side by side all look for ${member} on port ${port}, so one may talk to another's. Use --isolate or --jobs 1, or take the port from "ports".`;
    }
    for (const target of members.length > 1 ? members.flatMap(({ waitFor }) => waitFor) : []) {
      if ('port' in target && isShared(target.port, pool ?? values))
        doubt = `runs side by side all wait for port ${target.port}, so one may talk to another's --with. Use --isolate or --jobs 1, or give each a port: --pool PORT=${target.port}..${target.port + 3} --wait {PORT}.`;
    }
  }
  return { doubt, warnings: [...all] };
}
