// Runs a small stack, and keeps what V8 has compiled for it. See src/cli/boot.ts.
import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';

const STACK = `
ports: [PORT]
env: { ADDRESS: "localhost:\${PORT}" }
processes:
  task:
    command: echo ready
    ready: { exit: true }
  job:
    command: [echo, "\${ADDRESS}"]
    after: [task]
    stop: { grace: 1s }
    main: true
`;

const TRAINER = `
process.argv.splice(1, Infinity, 'brood', 'up', '-f', 'build/code-cache.yaml');
const { createCache } = require('../dist/cli.cjs');
process.on('exit', () => require('node:fs').writeFileSync('dist/cli/main.cjs.cache', createCache()));
`;

/** If the stack cannot run here, the cache is only less complete. */
export function writeCodeCache() {
  // The run would otherwise start from the old cache, and add to it.
  rmSync('dist/cli/main.cjs.cache', { force: true });
  mkdirSync('build', { recursive: true });
  writeFileSync('build/code-cache.yaml', STACK);
  writeFileSync('build/code-cache.cjs', TRAINER);
  spawnSync(process.execPath, ['build/code-cache.cjs'], { stdio: 'ignore', timeout: 30_000 });
}
