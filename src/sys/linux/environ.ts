/** A child's environment as the kernel takes it: `NAME=value`, each ended by a NUL. */

import { isMainThread } from 'node:worker_threads';
import { addon } from '../addon.ts';
import type { Environment } from '../types.ts';

const EMPTY = Buffer.alloc(0);
let scratch = EMPTY;
let examined: { env: NodeJS.ProcessEnv; isReal: boolean } | undefined;

/** Valid until the next call. */
function readReal(): Buffer {
  for (;;) {
    const size = addon().environment(scratch);
    if (size <= scratch.length) return scratch.subarray(0, size);
    scratch = Buffer.allocUnsafeSlow(2 * size);
  }
}

// A worker's process.env is a copy, and test runners like to replace the main thread's with one.
function processEnvIsReal(): boolean {
  if (examined?.env === process.env) return examined.isReal;
  let isReal = false;
  if (isMainThread && 'environment' in addon() && Object.isExtensible(process.env)) {
    process.env.BROOD_PROBE = '1';
    isReal = readReal().includes('BROOD_PROBE=1\0');
    delete process.env.BROOD_PROBE;
  }
  examined = { env: process.env, isReal };
  return isReal;
}

function encode(variables: Environment['changes']): Buffer {
  let text = '';
  for (const [name, value] of Object.entries(variables ?? {})) if (value !== undefined) text += `${name}=${value}\0`;
  return Buffer.from(text);
}

/** Valid until the next call. */
export function environmentBlock({ inherit, changes }: Environment): Buffer {
  if (!inherit) return encode(changes);
  if (!processEnvIsReal()) return encode({ ...process.env, ...changes });
  if (!changes) return readReal();
  // As latin1, bytes that are not UTF-8 come through unchanged.
  const changed = new Set(Object.keys(changes).map((name) => Buffer.from(name).toString('latin1')));
  let kept = '';
  for (const entry of readReal().toString('latin1').split('\0')) {
    if (entry && !changed.has(entry.slice(0, entry.indexOf('=')))) kept += `${entry}\0`;
  }
  return Buffer.concat([Buffer.from(kept, 'latin1'), encode(changes)]);
}
