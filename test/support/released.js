// test/released/COMMIT/project is a project as that release left it, at these paths.
import { cpSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { here, read, root, write } from './files.js';

/** Copies it to the test's folder, as if it had been there all along and brood had been upgraded in place. */
export function restoreProject(commit) {
  cpSync(join(root, 'test/released', commit, 'project'), here(), { recursive: true });
  const now = { '/srv/robot': here(), '/opt/brood': root, '/usr/bin/node': process.execPath };
  const paths = new RegExp(Object.keys(now).join('|'), 'g');
  for (const name of readdirSync(here(), { recursive: true }))
    if (statSync(here(name)).isFile())
      write(
        name,
        read(name).replace(paths, (path) => now[path]),
      );
}

/** The path of its one Slurm batch, without .json or .sh. */
export function storedBatch() {
  const name = readdirSync(here('slurm-sweep/slurm')).find((name) => name.endsWith('.sh'));
  return here('slurm-sweep/slurm', name.replace(/\.sh$/, ''));
}
