import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { program, startProgram, startUp } from '../support/cli.js';
import { copyOfPackage, here, script } from '../support/files.js';
import { built, ownUser, scaled } from '../support/native.js';
import { needRoot } from '../support/needs.js';
import { causedBy, everyone, orElse, send, userOf } from '../support/processes.js';

const TREE = '(setsid sleep 60 &); sh -c \'trap "" TERM; sleep 60\' & sleep 60 | cat';
const moments = (seed, maxMs) =>
  fc.sample(fc.noBias(fc.integer({ min: 0, max: maxMs })), { seed, numRuns: scaled(8, 250) });

// Here a fixed time is the input: the moment of the kill.
async function killAfter(owner, ms) {
  await sleep(ms);
  if (owner.child.exitCode === null) orElse(() => send(owner.pid, 'SIGKILL'));
  await owner.exited;
  await expect.poll(() => causedBy(here()), { message: `killed after ${ms} ms` }).toEqual([]);
}

test('a launcher that is killed at a random moment of its start, run or teardown leaves nothing', async () => {
  const member = { command: [script('tree', TREE)], stop: { grace: '100ms' } };
  const job = { command: 'sleep 0.1', after: ['a', 'b'], main: true };
  for (const ms of moments(61, 500)) {
    await killAfter(
      startUp({
        processes: { a: { ...member, replicas: 3 }, b: { ...member, ready: { command: 'sleep 0.02' } }, job },
      }),
      ms,
    );
  }
});

test('nor does a program that starts and stops trees all the time', async () => {
  const source = `
    console.log('go');
    const loop = async (group) => { for (let ms = 1; ms < 1000; ms++) await brood.run(${JSON.stringify(TREE)}, { group, timeout: ms % 20 + 1, stop: { grace: 20 } }).catch(() => {}) };
    await Promise.all(['inherit', 'new', 'session'].map(loop));`;
  for (const ms of moments(62, 100)) {
    const owner = startProgram(source);
    await owner.prints(/go/);
    await killAfter(owner, ms);
  }
});

test.for(['hop', 'swarm'])('a tree that keeps forking while it is stopped is ended: %s', async (manner, context) => {
  needRoot(context);
  const user = ownUser();
  const source = `
    const child = brood.spawn(['prlimit', '--nproc=100', '${await built('runaway')}', '${manner}'], { leftovers: 'wait', stop: { grace: 200 } });
    const { value } = await child.lines().next();
    const { durationMs, survivors } = await child.stop();
    // Left alone, it would have gone on for 19 s at least.
    console.log(value, durationMs < 19000, survivors.length);`;
  expect(await program(source, { from: copyOfPackage(), ...user })).toBe('under way true 0');
  await expect.poll(() => everyone().filter(({ pid }) => userOf(pid) === user.uid)).toEqual([]);
});
