// The package as its users get it, outside the checkout.
import { join } from 'node:path';
import { expect } from 'vitest';
import { start } from './cli.js';
import { here, root, write } from './files.js';
import { hasHome } from './needs.js';

export async function ok(command, options) {
  const result = await start(command, options).ended;
  expect(result.code, `${result.signal ?? ''}\n${result.stdout}${result.stderr}`).toBe(0);
  return result;
}

// The user may have no home to keep npm's cache in.
const npm = (args, cwd) => ok(['npm', ...args], { cwd, env: hasHome ? {} : { npm_config_cache: here('npm') } });

/** Without scripts, because a build would replace what other tests are using. */
export async function pack() {
  return here((await npm(['pack', '--silent', '--ignore-scripts', '--pack-destination', here()], root)).stdout.trim());
}

export async function install(...args) {
  write('app/package.json', '{ "type": "module" }');
  await npm(['install', '--no-audit', '--no-fund', ...args], here('app'));
}

const MAIN_JOBS = `
  import { backend, launch, run } from 'brood';
  import { P_WAIT, getpgrp, popen, spawnvp } from 'brood/posix';
  const stack = await launch({ processes: { job: { command: 'exit 4' } } });
  const { stdout, leftovers } = await run('sleep 60 & echo hi > /dev/stdout', { group: 'new' });
  console.log(backend.name, stdout.trim(), leftovers, (await stack.wait()).code);
  console.log(await spawnvp(P_WAIT, 'sh', ['sh', '-c', 'exit 3']), await popen('exit 1').close(), getpgrp() === process.pid);`;

/** Uses the installed library and command. Returns what the launcher said. */
export async function expectMainJobs(backend, env, node = process.execPath) {
  const options = { cwd: here('app'), env };
  expect((await ok([node, write('app/main.js', MAIN_JOBS)], options)).stdout).toBe(`${backend} hi 1 4\n3 256 true\n`);
  const { stderr } = await ok(
    [here('app/node_modules/.bin/brood'), 'up', '-f', join(root, 'examples/training'), '--out', 'out'],
    options,
  );
  expect(stderr).toContain('converged');
  return stderr;
}
