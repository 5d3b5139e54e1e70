/** Finds what would go wrong in any run of a sweep, before the first one starts. */

import { type Definition, errorAt } from '../stack/config/definition.ts';
import { ConfigError } from '../stack/errors.ts';
import { HIGHEST_PLACEHOLDER_PORT, previewPlan } from '../stack/open.ts';
import { folderName, type Grid } from './grid.ts';

export async function validateSweep(
  definition: Definition,
  { names, points }: Grid,
  sideBySide: boolean,
): Promise<void> {
  const { config, locate } = definition;
  const clash = names.find((name) => config.ports?.includes(name));
  if (clash) throw new ConfigError(`--set ${clash}: that is one of the stack's ports, which brood picks for each run.`);

  const fixedPorts = new Set<number>();
  for (const { values } of points) {
    const { tcpPort = 0 } = await previewPlan(definition, { values }).catch((error: unknown) => {
      throw error instanceof ConfigError
        ? new ConfigError(`${error.message} (in the run ${folderName(values)})`)
        : error;
    });
    if (sideBySide && fixedPorts.has(tcpPort)) {
      const advice = 'Use "tcp: auto", and have the client read BROOD_TCP_PORT; or run with --jobs 1.';
      throw errorAt(locate, ['control', 'tcp'], `runs side by side cannot share the port ${tcpPort}. ${advice}`);
    }
    if (tcpPort > HIGHEST_PLACEHOLDER_PORT) fixedPorts.add(tcpPort);
  }
}
