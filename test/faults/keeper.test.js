import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { run, spawn } from 'brood';
import { expect, test } from 'vitest';
import { program, start, startUp } from '../support/cli.js';
import { copyOfPackage, here, pidIn, read, untilFile, write } from '../support/files.js';
import { built } from '../support/native.js';
import { NOBODY, needRoot } from '../support/needs.js';
import { isAlive, keepersOf, send, stat } from '../support/processes.js';

test.each(['inherit', 'new', 'session'])(
  'when a keeper is killed, the owner stops what it can find, and carries on: group %s',
  async (group) => {
    const bystander = spawn(['sleep', '60']);
    const child = spawn("sleep 60 & a=$!; (trap '' TERM; exec setsid sleep 60) & echo $a $!; wait", {
      group,
      stop: { grace: 100 },
    });
    const pids = (await child.lines().next()).value.split(' ').map(Number);
    send(stat(child.pid).ppid, 'SIGKILL');
    await expect(child.wait()).rejects.toMatchObject({ kind: 'keeper-lost' });
    expect([child.pid, ...pids, bystander.pid].filter(isAlive)).toEqual([bystander.pid]);
    expect((await run(['echo', 'next'])).stdout).toBe('next\n');
    await bystander.stop();
  },
);

test("a member's keeper is killed: that is reported, and counts as its failure", async () => {
  const launcher = startUp({ processes: { job: { command: 'sleep 60 >/dev/null 2>&1 & echo $! > pid; wait' } } });
  const pid = await pidIn('pid');
  send(keepersOf(launcher.pid)[0].pid, 'SIGKILL');
  expect(await launcher.ended).toMatchObject({
    code: 137,
    stderr: expect.stringContaining('the keeper of job was killed'),
  });
  expect(isAlive(pid)).toBe(false);
});

test('an idle keeper is killed: nobody notices', async () => {
  for (let round = 0; round < 30; round++) {
    send(Number((await run('echo $PPID')).stdout), 'SIGKILL');
    // In turn, the next call comes before and after the owner has heard of it.
    if (round % 2) await expect.poll(() => keepersOf(process.pid).length).toBeLessThan(2);
    expect((await run(['cat'], { input: 'once' })).stdout).toBe('once');
  }
});

test.for([
  ['a descendant', (sudo) => `${sudo} go > pid & wait`],
  ['the command itself', (sudo) => `${sudo} go > pid`],
])('%s that may not be signalled is reported, and does not hang the teardown', async ([, command], context) => {
  needRoot(context);
  const sudo = await built('privileged');
  chmodSync(sudo, 0o4755);
  write('brood.yaml', JSON.stringify({ processes: { job: { command: command(sudo), stop: { grace: '100ms' } } } }));
  const launcher = start([process.execPath, join(copyOfPackage(), 'dist/cli.cjs'), 'up'], NOBODY);
  const pid = await pidIn('pid');
  send(launcher.pid, 'SIGTERM');
  expect((await launcher.ended).stderr).toContain(`may not be signalled: privileged (pid ${pid})`);
  expect(isAlive(pid)).toBe(true);
  write('go', '');
});

test.each(['pidfd,close_range', 'pidfd,access'])('an old kernel, without %s, makes no difference', async (calls) => {
  write('inner', `trap 'echo polite >> got; exit' TERM; echo up; ${untilFile('never')}`);
  const source = `
    const child = brood.spawn("(trap '' TERM; setsid sleep 60 &); trap : TERM; sh inner; :", { stop: { grace: 1000 } });
    await child.lines().next();
    const { killed } = await child.stop();
    const own = (await brood.run(['ls', '/proc/self/fd'])).stdout.split('\\n').length - 1;
    console.log(killed.map(({ name }) => name).join(), own, await posix.system('exit 1'));`;
  expect(await program(source, { wrapper: [await built('deny'), calls] })).toBe('sleep 4 256');
  expect(read(here('got'))).toBe('polite\n');
});
