/** Finds and loads what was built from native/. */

import { statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export type Loaded<T> = { addon: T; folder: string } | { failure: string };

const RTLD_LAZY = 1;
const DARWIN_RTLD_NODELETE = 0x80;
/** A reaper thread may run the addon's code after its worker has gone. Elsewhere the linker keeps it loaded. */
const LOAD_FLAGS = RTLD_LAZY | (process.platform === 'darwin' ? DARWIN_RTLD_NODELETE : 0);

function exists(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false }) !== undefined;
}

/** The source and the bundles lie at different depths below it. */
function packageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!exists(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

export function loadAddon<T>(): Loaded<T> {
  const target = `${process.platform}-${process.arch}`;
  let failure = `this package has no binary for ${target}`;
  // Trying is the surest test of which C library this Node has.
  for (const name of [target, `${target}-musl`]) {
    try {
      const folder = join(packageRoot(), 'prebuilds', name);
      if (!exists(join(folder, 'brood.node'))) continue;
      const module = { exports: {} };
      process.dlopen(module, join(folder, 'brood.node'), LOAD_FLAGS);
      return { addon: module.exports as T, folder };
    } catch (error) {
      failure = `its binary does not load: ${(error as Error).message.split('\n')[0]}`;
    }
  }
  return { failure };
}
