#!/usr/bin/env node
/**
 * Starts the bundle of main.ts from V8's code cache, which saves about a third of what brood adds to Node's own
 * start-up. The build makes the cache. Another version of Node rejects it, and compiles the bundle as usual.
 */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';

// Without a listener, SIGUSR1 opens Node's inspector.
process.on('SIGUSR1', () => {});

// Changing a flag voids Node's own code cache, so the modules that every run needs are loaded first.
for (const name of ['child_process', 'net', 'os', 'timers/promises', 'tty', 'worker_threads']) require(`node:${name}`);
// V8 would wake an idle launcher after 8 s to tidy its heap. It complains of a flag that it does not know,
// so this is limited to the versions of Node that are known to have it.
if (Number.parseInt(process.versions.node, 10) <= 26) setFlagsFromString('--no-memory-reducer-for-small-heaps');

const filename = join(__dirname, 'cli', 'main.cjs');

function readCache(): Buffer | undefined {
  try {
    return readFileSync(`${filename}.cache`);
  } catch {
    return undefined;
  }
}

/** For the build, which takes the cache from it after a run. */
export const script: Script = new Script(readFileSync(filename, 'utf8'), {
  filename,
  cachedData: readCache(),
});

// The build has wrapped the bundle in a function.
script.runInThisContext()(require, filename);
