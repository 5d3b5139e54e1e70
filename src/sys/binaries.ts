/** Finds and loads what was built from native/. */

import { readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export type Loaded<T> = { addon: T; folder: string } | { failure: string };

/** See native/common/revision.h. */
const NATIVE_REVISION = 4;
const RTLD_LAZY = 1;
const DARWIN_RTLD_NODELETE = 0x80;
/** A reaper thread may run the addon's code after its worker has gone. Elsewhere the linker keeps it loaded. */
const LOAD_FLAGS = RTLD_LAZY | (process.platform === 'darwin' ? DARWIN_RTLD_NODELETE : 0);

function exists(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}

/** The file that this code runs from. A bundler that writes CommonJS leaves `import.meta` empty. */
function ownFile(): string {
  return import.meta.url ? fileURLToPath(import.meta.url) : __filename;
}

/** The source and our own bundles lie at different depths below it. */
function enclosingPackage(file: string): string | undefined {
  let folder = dirname(file);
  while (!exists(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder);
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).name === 'brood' ? folder : undefined;
}

function installedPackage(file: string): string {
  return dirname(createRequire(file).resolve('brood/package.json'));
}

/** The folder of brood's package. In a program's own bundle, it is the one that is installed beside that. */
export function packageRoot(): string | undefined {
  for (const find of [enclosingPackage, installedPackage]) {
    try {
      const folder = find(ownFile());
      if (folder) return folder;
    } catch {
      // It is not there, which the next way or the caller deals with.
    }
  }
  return undefined;
}

export function loadAddon<T>(): Loaded<T> {
  const target = `${process.platform}-${process.arch}`;
  const root = packageRoot();
  let failure = root ? `this package has no binary for ${target}` : 'brood is bundled, and its binaries are not found';
  // A bundle that is shipped without node_modules can bring a copy of the folder.
  const prebuilds = join(root ?? dirname(ownFile()), 'prebuilds');
  // Trying is the surest test of which C library this Node has.
  for (const folder of [join(prebuilds, target), join(prebuilds, `${target}-musl`)]) {
    if (!exists(join(folder, 'brood.node'))) continue;
    try {
      const module: { exports: { revision?(): number } } = { exports: {} };
      process.dlopen(module, join(folder, 'brood.node'), LOAD_FLAGS);
      if (module.exports.revision?.() === NATIVE_REVISION) return { addon: module.exports as T, folder };
      failure = `the binaries in ${folder} are from another release of brood`;
    } catch (error) {
      failure = `its binary does not load: ${(error as Error).message.split('\n')[0]}`;
    }
  }
  return { failure };
}
