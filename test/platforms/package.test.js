// The package as its users get it, outside the checkout.
import { chmodSync, mkdirSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { start } from '../support/cli.js';
import { here, root, write } from '../support/files.js';
import { need, succeeds } from '../support/needs.js';

vi.setConfig({ testTimeout: 600_000 });

async function ok(command, options) {
  const result = await start(command, options).ended;
  expect(result.code, result.stdout + result.stderr).toBe(0);
  return result;
}

// Without scripts, because a build would replace what other tests are using.
const pack = async () =>
  here(
    (
      await ok(['npm', 'pack', '--silent', '--ignore-scripts', '--pack-destination', here()], { cwd: root })
    ).stdout.trim(),
  );

async function install(...args) {
  write('app/package.json', '{ "type": "module" }');
  await ok(['npm', 'install', '--no-audit', '--no-fund', ...args], { cwd: here('app') });
}

const MAIN_JOBS = `
  import { backend, launch, run } from 'brood';
  import { P_WAIT, getpgrp, popen, spawnvp } from 'brood/posix';
  const stack = await launch({ processes: { job: { command: 'exit 4' } } });
  const { stdout, leftovers } = await run('sleep 60 & echo hi > /dev/stdout', { group: 'new' });
  console.log(backend.name, stdout.trim(), leftovers, (await stack.wait()).code);
  console.log(await spawnvp(P_WAIT, 'sh', ['sh', '-c', 'exit 3']), await popen('exit 1').close(), getpgrp() === process.pid);`;

/** Returns what the launcher said. */
async function expectMainJobs(backend, env) {
  const options = { cwd: here('app'), env };
  expect((await ok([process.execPath, write('app/main.js', MAIN_JOBS)], options)).stdout).toBe(
    `${backend} hi 1 4\n3 256 true\n`,
  );
  const { stderr } = await ok(
    [here('app/node_modules/.bin/brood'), 'up', '-f', join(root, 'examples/training'), '--out', 'out'],
    options,
  );
  expect(stderr).toContain('converged');
  return stderr;
}

test('from the tarball it needs no compiler and no scripts, nor the run bit, nor even its binaries', async () => {
  await install('--ignore-scripts', '--offline', await pack());
  expect(readdirSync(here('app/node_modules')).filter((name) => !name.startsWith('.'))).toEqual(['brood']);
  mkdirSync(here('bin'));
  symlinkSync(process.execPath, here('bin/node'));
  for (const name of ['sh', 'sleep']) symlinkSync(`/bin/${name}`, here('bin', name));
  const env = { PATH: here('bin') };
  expect(await expectMainJobs('linux', env)).not.toContain('portable');

  const prebuilds = here('app/node_modules/brood/prebuilds');
  chmodSync(join(prebuilds, `linux-${process.arch}/brood-keeper`), 0o644);
  await expectMainJobs('linux', env);

  rmSync(prebuilds, { recursive: true });
  expect(await expectMainJobs('portable', env)).toMatch(
    /^brood: using the portable back end \(this package has no binary .*\): daemons may escape.*\n/,
  );
});

test('from a git URL it builds itself', async (context) => {
  need(context, succeeds(`git -C '${root}' rev-parse HEAD`), 'a git checkout');
  await install(`git+file://${root}`);
  await expectMainJobs('linux');
});

test('publint and attw find nothing', async () => {
  const tarball = await pack();
  expect((await ok([join(root, 'node_modules/.bin/publint'), 'run', '--strict', tarball])).stdout).not.toMatch(
    /error|warning/i,
  );
  await ok([join(root, 'node_modules/.bin/attw'), tarball, '--profile', 'esm-only', '--no-definitely-typed']);
});
