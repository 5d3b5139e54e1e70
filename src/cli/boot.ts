#!/usr/bin/env node
/**
 * Starts the bundle of main.ts from V8's code cache, which saves about a third of what brood adds to Node's own
 * start-up. The build makes the cache. Any other Node than the one that made it compiles the bundle as usual.
 */

import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

// Without a listener, SIGUSR1 opens Node's inspector.
process.on('SIGUSR1', () => {});

// Changing a flag voids Node's own code cache, so the modules that every run needs are loaded first.
for (const name of ['async_hooks', 'child_process', 'fs/promises', 'net', 'os', 'perf_hooks', 'tty', 'worker_threads'])
  require(`node:${name}`);
// V8 complains of a flag that it does not know, so these are limited to the versions of Node that have them.
if (Number.parseInt(process.versions.node, 10) <= 26) {
  // It would wake an idle launcher after 8 s to tidy its heap.
  setFlagsFromString('--no-memory-reducer-for-small-heaps');
  // It would add some 40 MB for short-lived objects in the course of a long run.
  setFlagsFromString('--semi-space-growth-factor=1');
}

const filename = join(__dirname, 'cli', 'main.cjs');

/**
 * V8 checks only its own version and flags, which many builds of Node share, and crashes on a cache from another.
 * So the cache ends with this. Two builds of one version are told apart by their program file.
 */
function nodeIdentity(): Buffer {
  const { size, mtimeMs } = statSync(process.execPath);
  const { version, platform, arch, execArgv, env } = process;
  return Buffer.from(JSON.stringify([version, platform, arch, size, mtimeMs, execArgv, env.NODE_OPTIONS]));
}

function readCache(): Buffer | undefined {
  try {
    const [cache, identity] = [readFileSync(`${filename}.cache`), nodeIdentity()];
    return identity.equals(cache.subarray(-identity.length)) ? cache.subarray(0, -identity.length) : undefined;
  } catch {
    return undefined;
  }
}

/** Exported for the tests, which ask whether it came from the cache. The build has made it ASCII. */
export const script: Script = new Script(readFileSync(filename).toString('latin1'), {
  filename,
  cachedData: readCache(),
});

/** For the build, which calls it after a run. */
export function createCache(): Buffer {
  return Buffer.concat([script.createCachedData(), nodeIdentity()]);
}

// The build has wrapped the bundle in a function.
script.runInThisContext()(require, filename);
