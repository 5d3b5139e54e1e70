/** The key `isolate`. */

import { existsSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Definition } from '../config/definition.ts';
import type { IsolateConfig } from '../config/types.ts';
import { portNumber, type Scope, type Variables } from './scope.ts';
import type { IsolationPlan, Publication } from './types.ts';

/** X's shared memory is System V's, which the display cannot share with the run. */
const WITHOUT_X_SHARED_MEMORY = { QT_X11_NO_MITSHM: '1', _X11_NO_MITSHM: '1', _MITSHM: '0' };

/** The config's own `env` overrides these. */
export function isolationVariables({ config }: Definition, temporary: string): Variables {
  return new Map(
    config.isolate ? Object.entries({ TMPDIR: temporary, ...(process.env.DISPLAY && WITHOUT_X_SHARED_MEMORY) }) : [],
  );
}

function toPorts(value: string | number, name: string): [outer: number | 'auto', inner: number] {
  const [outer = '', inner = outer, ...rest] = String(value).split(':');
  if (rest.length > 0 || inner === 'auto')
    throw new TypeError(`${name} must be a port such as 6006, "8080:6006" or "auto:6006", but it is "${value}".`);
  return [outer === 'auto' ? outer : portNumber(outer, name), portNumber(inner, name)];
}

function isInSharedMemory(path: string): boolean {
  if (!existsSync(path)) return dirname(path) !== path && isInSharedMemory(dirname(path));
  return `${realpathSync(path)}/`.startsWith('/dev/shm/');
}

function checkPossible({ config, folder }: Definition, scope: Scope): void {
  for (const [name, { leftovers }] of Object.entries(config.processes))
    if (leftovers === 'release')
      scope.fail(
        ['processes', name, 'leftovers'],
        `"${name}" has "leftovers: release", but nothing can outlive an isolated run. Use "wait", or do not isolate it.`,
      );
  const hidden = [folder, scope.variables.get('BROOD_RUN_DIR')].find((path) => path && isInSharedMemory(path));
  if (hidden)
    scope.fail(
      ['isolate'],
      `an isolated run has a /dev/shm of its own, so it could not see ${hidden}. Use a folder elsewhere.`,
      'key',
    );
}

/** `alwaysPublished` keep their numbers. */
export async function planIsolation(
  definition: Definition,
  scope: Scope,
  alwaysPublished: readonly number[],
  freePort: (purpose: string) => Promise<number>,
): Promise<IsolationPlan | undefined> {
  const { isolate } = definition.config;
  if (!isolate) return undefined;
  checkPossible(definition, scope);
  const { network = 'private', publish = [] }: IsolateConfig = isolate === true ? {} : isolate;
  if (network === 'shared') {
    if (publish.length > 0)
      scope.fail(
        ['isolate', 'publish'],
        'with "network: shared", every port is the machine\'s already. Remove "publish".',
        'key',
      );
    return { network, published: [] };
  }
  const published = new Map<number, Publication>();
  for (const [index, written] of publish.entries()) {
    const path = ['isolate', 'publish', index];
    const [wanted, inner] = scope.read(path, written, toPorts);
    const outer = wanted === 'auto' ? await freePort(`publish ${index}`) : wanted;
    if (published.has(outer)) scope.fail(path, `the port ${outer} is published twice.`);
    published.set(outer, { outer, inner });
  }
  for (const port of alwaysPublished) if (!published.has(port)) published.set(port, { outer: port, inner: port });
  return { network, published: [...published.values()] };
}
