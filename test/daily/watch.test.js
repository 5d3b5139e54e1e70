import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BROOD, brood, start, startBrood, startUp, up } from '../support/cli.js';
import { exists, here, read, root, write } from '../support/files.js';
import { needIsolation } from '../support/needs.js';
import { IDLE, member, rewrite, running, states } from '../support/stack.js';

const env = { PATH: `${process.env.PATH}:${join(root, 'node_modules/.bin')}` };
const watching = (watch, args) => running({ processes: { api: { command: `echo output; ${IDLE}`, watch } } }, args);
const changes = (run) => run.text('stderr').match(/(?<=brood: ).*(?= ha(s|ve) changed)/g) ?? [];
const restarts = (count) =>
  expect.poll(async () => await member('api')).toMatchObject({ restarts: count, state: 'ready' });

test('follows a save by renaming, new folders and a deletion, and a burst is one restart', async () => {
  write('src/a.py', '');
  const run = await watching(['src/**/*.py']);
  const saveByRenaming = () => renameSync(write('src/a.py.tmp', `${Math.random()}`), here('src/a.py'));
  const acts = [
    saveByRenaming,
    saveByRenaming,
    () => write('src/new/deep/b.py', ''),
    () => write('src/new/deep/b.py', 'more'),
    () => rmSync(here('src/a.py')),
    () => Array.from({ length: 50 }, (_, n) => write(`src/${n}.py`, '')),
    () => rmSync(here('src'), { recursive: true }),
    () => write('src/again.py', ''),
  ];
  for (const [index, act] of acts.entries()) {
    act();
    await restarts(index + 1);
  }
  expect(changes(run)).toHaveLength(acts.length);
  await run.stop();
});

test.each(['out', '.'])('leaves out .git, node_modules, what is excluded, and --out %s', async (out) => {
  const run = await watching(['**', '!**/test_*', '!build'], ['--out', out]);
  await brood(['restart', 'api']);
  for (const name of [
    '.git/index',
    'node_modules/a/b.js',
    'lib/node_modules/c.js',
    'test_a.py',
    'build/x',
    'a.py~',
    '__pycache__/a.pyc',
  ])
    write(name, 'x');
  write('last.py', '');
  await restarts(2);
  expect(changes(run)).toEqual(['last.py']);
  await run.stop();
});

test('a member that fails waits for the next change, and one that was stopped stays so', async () => {
  write('code', 'exit 3');
  const run = await running({ processes: { api: { command: '. ./code', watch: 'code', main: true } } });
  await run.prints(/exited with code 3. It starts again when a file/);
  write('code', IDLE);
  await restarts(1);
  await brood(['stop', 'api']);
  rewrite({
    processes: { api: { command: '. ./code', watch: 'code', main: true }, other: { command: IDLE, watch: 'code' } },
  });
  await brood(['reload']);
  write('code', `${IDLE}\n`);
  await expect.poll(() => member('other')).toMatchObject({ restarts: 1 });
  expect(await states()).toMatchObject({ api: 'stopped' });
  expect((await run.stop()).code).toBe(0);
});

test('those after a set-up task that fails start once it has been mended', async () => {
  write('code', 'exit 3');
  const processes = {
    build: { command: '. ./code', watch: 'code', ready: { exit: true } },
    web: { command: IDLE, after: 'build' },
  };
  expect((await up({ processes }, ['-d'])).code).toBe(1);
  expect(await states()).toEqual({ build: 'ended', web: 'waiting' });
  write('code', 'true');
  await expect.poll(states).toEqual({ build: 'ended', web: 'ready' });
  await brood(['stop']);
});

test('takes inotify watches only for what its patterns can reach', async () => {
  for (const folder of ['data', 'node_modules/a', 'src/node_modules'])
    for (let n = 0; n < 200; n++) write(`${folder}/${n}/a.py`, '');
  write('src/a.py', '');
  const run = await watching(['src/**/*.py', '*.toml']);
  const info = (await start(['sh', '-c', `cat /proc/${run.pid}/fdinfo/*`]).ended).stdout;
  expect(info.match(/^inotify wd/gm)).toHaveLength(3);
  await run.stop();
});

test('gives the remedy when inotify watches run out, and the stack runs on', async (context) => {
  needIsolation(context);
  for (let n = 0; n < 20; n++) write(`src/${n}/a`, '');
  rewrite({ processes: { api: { command: 'true', main: true, watch: 'src' } } });
  const { code, stderr } = await start([
    'unshare',
    '-Ur',
    'sh',
    '-c',
    `echo 5 > /proc/sys/user/max_inotify_watches; exec ${BROOD} up`,
  ]).ended;
  expect([code, stderr.match(/sysctl -w fs.inotify.max_user_watches/g)?.length]).toEqual([0, 1]);
});

test("esbuild's watcher runs on in a Procfile, and in brood.yaml its end suggests stdin: open", async () => {
  const command = 'esbuild a.js --outdir=built --watch';
  write('a.js', 'first()');
  write('Procfile', `js: ${command}`);
  const launcher = startBrood(['up'], { env });
  await launcher.prints(/build finished/);
  write('a.js', 'second()');
  await expect.poll(() => exists('built/a.js') && read('built/a.js')).toContain('second');
  await Promise.all([brood(['stop']), launcher.ended]);
  expect((await up({ processes: { js: command } }, [], { env })).stderr).toContain('set "stdin: open"');
  const run = await running({ processes: { js: { command, stdin: 'open' } } }, [], { env });
  await run.prints(/build finished/);
  expect((await run.stop()).stderr).toContain('js  stopped');
});

test("TypeScript's watcher does not clear the screen", async () => {
  write('a.ts', 'export const a: number = "text";');
  const launcher = startUp(
    { processes: { types: { command: 'tsc --watch --pretty --noEmit --lib es5 --typeRoots . a.ts' } } },
    [],
    { env },
  );
  await expect.poll(() => launcher.text('stdout'), { timeout: 100_000 }).toContain('Found 1 error');
  await brood(['stop']);
  const { stdout } = await launcher.ended;
  expect([stdout.includes('\x1b[91merror'), stdout.match(/\x1b(?!\[[\d;]*m)/)]).toEqual([true, null]);
});

test('in a sweep, a member that fails does not wait for a change', async () => {
  rewrite({ processes: { api: { command: 'exit 3', watch: 'src' } } });
  expect((await brood(['sweep', '--set', 'N=1', '--out', 'out'])).stdout).toContain('exited with code 3');
});

test('brood up -d is no success if a member waits for a fix', async () => {
  const api = { command: `cat fixed && ${IDLE}`, watch: ['fixed'], ready: { log: 'listening' } };
  expect(await up({ processes: { api } }, ['-d'])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/running in the background.*\nbrood: it is not ready: api failed/),
  });
  write('fixed', 'listening\n');
  await restarts(1);
  await brood(['stop']);
});

test('says that a restart does not read an env file', async () => {
  write('.env', 'A=1');
  const run = await watching(['.env']);
  write('.env', 'A=2');
  await run.prints(/an env file has changed, but a restart of api does not use that. Run "brood reload"/);
  await run.stop();
});
