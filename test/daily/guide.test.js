// The stack of docs/development.md, with the commands that the guide shows.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { brood } from '../support/cli.js';
import { exists, root, script, write } from '../support/files.js';
import { needProgram, WITH_PYTHON } from '../support/needs.js';
import { running, states } from '../support/stack.js';

test('the development stack runs as the guide says', WITH_PYTHON, async (context) => {
  needProgram(context, 'redis-server');
  const [, config] = /^```yaml\n(.*?)^```/ms.exec(readFileSync(join(root, 'docs/development.md'), 'utf8'));
  script('node_modules/.bin/esbuild', `exec '${join(root, 'node_modules/.bin/esbuild')}' "$@"`);
  write('app.js', 'hello()');
  write('api.py', 'raise SystemExit("a crash")');
  write('seed.py', 'import os\nos.system("redis-cli -u $REDIS_URL set user ada")');
  const run = await running(config);
  await run.prints(/api exited with code 1. It starts again/);
  write('api.py', 'import time\nprint("mended")\ntime.sleep(60)');
  await run.prints(/api +\| mended/);
  await expect.poll(() => exists('public/app.js')).toBe(true);
  for (const words of ['start seed', 'stop js', 'restart api', 'reload'])
    expect((await brood(words.split(' '))).code).toBe(0);
  expect(await states()).toEqual({ db: 'ready', api: 'ready', js: 'stopped', seed: 'ended' });
  expect((await brood(['exec', '--', 'sh', '-c', 'redis-cli -u $REDIS_URL get user'])).stdout).toBe('ada\n');
  expect((await brood(['logs', 'db'])).stdout).toContain('Ready to accept');
  expect(await run.stop()).toMatchObject({ code: 0, stdout: expect.not.stringContaining('Ready to accept') });
});
