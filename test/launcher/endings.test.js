import { expect, test } from 'vitest';
import { BROOD, listener, server, startUp, up } from '../support/cli.js';
import { exists, pidIn, read, untilFile, write, written } from '../support/files.js';
import { isAlive, send } from '../support/processes.js';

const idle = { command: ['sleep', '60'] };

test.each([
  ['the main process exits with 0', { idle, job: { command: 'exit 0', main: true } }, 0],
  ['the main process fails', { idle, job: { command: 'exit 7', main: true } }, 7],
  ['the main process dies of a signal', { idle, job: { command: 'kill -SEGV $$', main: true } }, 139],
  ['another member fails', { job: { ...idle, main: true }, helper: { command: 'exit 3' } }, 3],
  ['another member is killed', { job: { ...idle, main: true }, helper: { command: 'kill -9 $$' } }, 137],
  ['all members end with 0', { a: { command: 'true' }, b: { command: 'true', after: ['a'] } }, 0],
  ['a program is not found', { idle, job: { command: ['no-such-program'] } }, 127],
  ['a shell does not find a program', { idle, job: { command: 'no-such-program' } }, 127],
  ['a program is not executable', { idle, job: { command: ['./brood.yaml'] } }, 126],
  ['a stop is requested', { idle, job: { command: `${BROOD} stop; sleep 60`, main: true } }, 0],
  ['a stop is requested with a code', { idle, job: { command: `${BROOD} stop --code 9; sleep 60` } }, 9],
])('when %s', async (_name, processes, code) => {
  const result = await up({ processes });
  expect(result.code).toBe(code);
  expect(result.stderr).toContain(`ended with code ${code}`);
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test('a member that ends with 0 does not end the run', async () => {
  const launcher = startUp({
    processes: { task: { command: 'true' }, job: { command: `${untilFile('go')}; exit 5` } },
  });
  await launcher.prints(/task exited with code 0/);
  write('go', '');
  expect((await launcher.ended).code).toBe(5);
});

test('a main process that fails after its stop request has failed', async () => {
  const job = { command: `${BROOD} stop; exit 4`, main: true };
  expect((await up({ stop: { delay: '30s' }, processes: { job } })).code).toBe(4);
});

test('a main process that fails because it is told to stop has not', async () => {
  const job = { command: `trap 'exit 4' TERM; ${BROOD} stop; ${untilFile('never')}`, main: true };
  expect((await up({ processes: { job } })).code).toBe(0);
});

test('the timeout gives 124', async () => {
  const { code, stderr } = await up({ timeout: '200ms', processes: { idle } });
  expect(code).toBe(124);
  expect(stderr).toContain('the timeout of 200ms has passed');
});

test("a timeout past the range of Node's timers does not fire at once", async () => {
  expect((await up({ timeout: '30d', processes: { job: { command: 'sleep 0.2' } } })).code).toBe(0);
});

test('a member that never gets ready gives 124, and its dependents never start', async () => {
  const { code, stderr } = await up({
    ports: ['PORT'],
    processes: {
      db: { ...idle, ready: { tcp: '${PORT}', timeout: '2s' } },
      job: { command: 'touch ran', after: ['db'] },
    },
  });
  expect(code).toBe(124);
  expect(stderr).toMatch(/db was not ready after 2s.*connection refused/);
  expect(stderr).toMatch(/job +never started/);
  expect(exists('ran')).toBe(false);
});

test('a taken control port gives 125, and names its holder', async () => {
  const taken = await listener();
  const { code, stderr } = await up({ control: { tcp: taken.port }, processes: { job: { command: 'touch ran' } } });
  await taken.close();
  expect(code).toBe(125);
  expect(stderr).toMatch(new RegExp(`port ${taken.port}.*pid ${process.pid}`));
  expect(exists('ran')).toBe(false);
});

test('when a member cannot start, those that have are torn down', async () => {
  const launcher = startUp({
    ports: ['PORT'],
    processes: {
      db: { command: server('PORT'), ready: { tcp: '${PORT}' } },
      job: { command: ['./missing'], after: 'db' },
    },
  });
  const pid = await launcher.pidOf('db');
  const { code, stderr } = await launcher.ended;
  expect(code).toBe(127);
  expect(stderr).toContain('cannot start ./missing');
  expect(isAlive(pid)).toBe(false);
});

test('a second SIGINT skips the grace', async () => {
  const command = `trap 'echo > told' TERM; echo $$ > pid; ${untilFile('never')}`;
  const launcher = startUp({ processes: { deaf: { command, stop: { grace: '10m' } } } });
  const pid = await pidIn('pid');
  send(launcher.pid, 'SIGINT');
  await written('told');
  expect(isAlive(pid)).toBe(true);
  send(launcher.pid, 'SIGINT');
  expect((await launcher.ended).signal).toBe('SIGINT');
  expect(isAlive(pid)).toBe(false);
});

const recorder = (name, handler) => `trap '${handler}' TERM; echo > ${name}.up; ${untilFile('never')}`;

test('members stop in the reverse of their start order, also past one that has ended', async () => {
  const launcher = startUp({
    processes: {
      a: { command: recorder('a', 'echo a >> order; exit') },
      b: { command: recorder('b', 'sleep 0.1; echo b >> order; exit'), after: ['a'] },
      task: { command: 'true', after: ['b'] },
      c: { command: recorder('c', 'sleep 0.3; echo c >> order; exit'), after: ['task'] },
    },
  });
  await Promise.all(['a.up', 'b.up', 'c.up'].map(written));
  send(launcher.pid, 'SIGTERM');
  await launcher.ended;
  expect(read('order')).toBe('c\nb\na\n');
});

test('the deadline cuts a grace short, and leaves time for the members below', async () => {
  const launcher = startUp({
    stop: { deadline: '2s' },
    processes: {
      base: { command: recorder('base', 'echo polite > base.got; exit') },
      deaf: { command: recorder('deaf', ':'), after: ['base'], stop: { grace: '10m' } },
    },
  });
  await Promise.all(['base.up', 'deaf.up'].map(written));
  send(launcher.pid, 'SIGTERM');
  expect((await launcher.ended).stderr).toMatch(/deaf .*\s+had to be killed/);
  expect(read('base.got')).toBe('polite\n');
});
