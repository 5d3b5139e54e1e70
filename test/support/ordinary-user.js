// brood as a user other than root: nobody if we are root, and else whoever we are.
import { copyFileSync } from 'node:fs';
import { start } from './cli.js';
import { copyOfPackage, exists, here, write } from './files.js';
import { NOBODY } from './needs.js';

const isRoot = process.getuid() === 0;
export const USER = isRoot ? NOBODY : { uid: process.getuid(), gid: process.getgid() };

/** The words that run it. Our own Node may be in root's home. */
export function userBrood() {
  if (!exists('package')) {
    copyOfPackage();
    copyFileSync(process.execPath, here('package/node'));
  }
  const becoming = isRoot ? ['setpriv', `--reuid=${USER.uid}`, `--regid=${USER.gid}`, '--clear-groups'] : [];
  return [...becoming, here('package/node'), here('package/dist/cli.cjs')];
}

export const startAsUser = (args, options) => start([...userBrood(), ...args], options);

export function startIsolated(config, args = [], options = {}) {
  write('brood.yaml', JSON.stringify({ isolate: true, ...config }, null, 2));
  return startAsUser(['up', ...args], options);
}
