// The package as its users get it, outside the checkout.
import { chmodSync, mkdirSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { here, root } from '../support/files.js';
import { need, needRegistry, succeeds } from '../support/needs.js';
import { expectMainJobs, install, ok, pack } from '../support/package.js';

vi.setConfig({ testTimeout: 600_000 });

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
  need(context, succeeds(`git -C '${root}' rev-parse HEAD`), 'git, and a checkout');
  needRegistry(context);
  await install(`git+file://${root}`);
  await expectMainJobs('linux');
});

test('publint and attw find nothing', async () => {
  const tarball = await pack();
  expect((await ok([join(root, 'node_modules/.bin/publint'), 'run', '--strict', tarball])).stdout).not.toMatch(
    /error|warning/i,
  );
  await ok([join(root, 'node_modules/.bin/attw'), tarball, '--no-definitely-typed']);
});
