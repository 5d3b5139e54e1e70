import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { brood, startUp, up } from '../support/cli.js';
import { exists, read, untilFile, write, written } from '../support/files.js';
import { WITH_PYTHON } from '../support/needs.js';
import { sendToGroup, stat } from '../support/processes.js';

const watched = (command, watchdog, more) => ({ processes: { job: { command, watchdog, main: true, ...more } } });
const events = ({ stdout }) =>
  stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('silence', () => {
  test('ends the run with the limit, the measure and the tree', async () => {
    const { code, stderr } = await up(watched('echo hi; sleep 60 & wait', { silence: '500ms' }), ['--out', 'out']);
    expect(code).toBe(143);
    expect(stderr).toMatch(
      /job is unhealthy: it has printed nothing for \d+ms, and watchdog.silence is 500ms\n +PID +STATE +CPU +MEMORY +COMMAND\n +\d+ +sleeping +\d+ms +[\d.]+.iB +sh -c .*\n +\d+ +sleeping .* {4}sleep 60\n/,
    );
    expect(JSON.parse(read('out/run.json'))).toMatchObject({
      cause: 'unhealthy',
      reason: expect.stringMatching(/silence is 500ms\n.*PID/),
    });
  });

  test('is not what a progress bar makes', async () => {
    expect(
      (await up(watched("for i in $(seq 30); do printf '\\r%s' $i; sleep 0.1; done", { silence: '2s' }))).code,
    ).toBe(0);
  });

  // In these two a fixed time is the input: the length of the pause.
  test('is not the time of a Ctrl-Z', async () => {
    const launcher = startUp(watched(`echo > up; ${untilFile('go')}`, { silence: '2s' }));
    await written('up');
    sendToGroup(launcher.pid, 'SIGTSTP');
    await expect.poll(() => stat(launcher.pid).state).toBe('T');
    await sleep(2500);
    write('go', '');
    sendToGroup(launcher.pid, 'SIGCONT');
    expect((await launcher.ended).code).toBe(0);
  });

  test('is not the time for which nobody reads stdout', async () => {
    const launcher = startUp(watched('echo > up; seq 1000000', { silence: '1s' }));
    launcher.child.stdout.pause();
    await written('up');
    await sleep(2000);
    launcher.child.stdout.resume();
    expect((await launcher.ended).code).toBe(0);
  });

  test("uses the member's restarts", async () => {
    const result = await up(
      watched('[ -e once ] || { touch once; sleep 60; }', { silence: '1s' }, { restart: { max: 1 } }),
      ['--json'],
    );
    expect(result.code).toBe(0);
    expect(events(result).find(({ type }) => type === 'unhealthy').tree).toContainEqual(
      expect.objectContaining({ command: 'sleep 60', state: 'sleeping' }),
    );
  });
});

describe('memory', WITH_PYTHON, () => {
  const forks = (shared, own) => [
    'python3',
    '-c',
    `import os, time\nshared = b'x' * (${shared} << 20)\nos.fork(); os.fork()\nown = b'x' * (${own} << 20)\ntime.sleep(${own ? 60 : 2})`,
  ];

  test('is that of the whole tree', async () => {
    const { code, stderr } = await up(watched(forks(0, 40), { memory: '120MiB' }));
    expect(stderr).toMatch(/its tree uses 1[2-9]\d(\.\d)?MiB of memory, and watchdog.memory is 120MiB/);
    expect(code).not.toBe(0);
  });

  test('counts shared pages once', async () => {
    expect((await up(watched(forks(60, 0), { memory: '150MiB' }))).code).toBe(0);
  });
});

describe('log', () => {
  test.each([
    ['a line', "printf 'step 7: \\033[31mloss\\033[m is nan\\n'; sleep 60", 143],
    ['a frame of a bar', "printf '\\rstep 7: loss is nan\\rstep 8'; sleep 60", 143],
    ['an unfinished line', "printf 'step 7: loss is nan'; sleep 60", 143],
    ['the last line before an exit with 0', 'echo step 7: loss is nan', 1],
    ['the same, with a leftover', 'sleep 60 & printf "step 7: loss is nan"', 1],
  ])('fires on %s', async (_name, command, code) => {
    const result = await up(watched(command, { log: '/loss is (nan|inf)/' }));
    expect(result.stderr).toContain('it printed "step 7: loss is nan", which matches watchdog.log');
    expect(result.code).toBe(code);
  });

  test('outranks until, when one line has both', async () => {
    expect(
      (await up({ ...watched('echo converged to nan; sleep 60', { log: 'nan' }), until: { log: 'converged' } })).code,
    ).toBe(143);
  });
});

test.each([
  ['watchdog', (log) => ({ processes: { job: { watchdog: { log } } } })],
  ['until', (log) => ({ until: { log }, processes: { job: {} } })],
  ['ready', (log) => ({ processes: { job: { ready: { log } } } })],
])('a pattern of %s that backtracks badly leaves brood able to stop, and is reported', async (_name, make) => {
  const config = make('/^(a+)+$/');
  config.processes.job.command = `while :; do yes ${'a'.repeat(60)}b | head -n 1000; sleep 0.05; done`;
  const launcher = startUp(config);
  await launcher.prints(/job: the pattern .* is too slow on a line of 61 characters/);
  await brood(['stop', '--code', '5']);
  expect((await launcher.ended).code).toBe(5);
});

describe('health.max_age', () => {
  const health = { file: 'beat', max_age: '1500ms', interval: '50ms' };

  test('notices a heartbeat that has stopped, and not before', async () => {
    const command = 'for i in $(seq 25); do touch beat; sleep 0.1; done; touch hung; sleep 60';
    expect((await up({ processes: { job: { command, health } } })).stderr).toMatch(
      /beat has not changed for 1\.\ds, and max_age is 1.5s/,
    );
    expect(exists('hung')).toBe(true);
  });

  test('gives the first beat the same time', async () => {
    expect((await up({ processes: { job: { command: 'sleep 60', health } } })).stderr).toMatch(
      /beat has not been written for 1\.\ds/,
    );
  });
});

describe('until.log', () => {
  test('hears the main process alone', async () => {
    const other = { command: 'echo converged elsewhere; sleep 60', ready: { log: 'elsewhere' } };
    const job = { command: 'echo step 9 converged; sleep 60', after: 'other', main: true };
    expect(
      events(await up({ until: { log: 'converged' }, processes: { other, job } }, ['--json'])).at(-1),
    ).toMatchObject({
      code: 0,
      cause: 'stop-request',
      reason: 'job printed "step 9 converged"',
    });
  });

  test('hears all if there is no main, and does not take half a line for the whole', async () => {
    const b = { command: "printf 'reward 1'; sleep 0.02; echo 0; echo last reward 1; sleep 60" };
    const { code, stderr } = await up({ until: { log: '/reward 1$/' }, processes: { a: { command: 'sleep 60' }, b } });
    expect([code, stderr]).toEqual([0, expect.stringContaining('b printed "last reward 1"')]);
  });

  test('is no success if the main process then crashes', async () => {
    const job = { command: 'echo converged; exit 3', main: true };
    expect((await up({ until: { log: 'converged' }, stop: { delay: '1m' }, processes: { job } })).code).toBe(3);
  });
});
