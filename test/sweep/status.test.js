import { expect, test } from 'vitest';
import { parseTimeLeft } from '../../src/stack/run/slurm-limit.ts';
import { BROOD, brood, request, startBrood, startUp } from '../support/cli.js';
import { exists, here, read, results, script, untilFile, write, written } from '../support/files.js';
import { send } from '../support/processes.js';

const stack = (command, more, job) =>
  write('brood.yaml', JSON.stringify({ ...more, processes: { job: { command, main: true, ...job } } }));
const startSweep = (args = [], options = {}) => startBrood(['sweep', '--out', 'out', '--set', 'N=1', ...args], options);
const WAITS = `echo $BROOD_SOCKET > up; ${untilFile('never')}`;
const nothing = () => {};

test.each([
  ['exits with 0', 'true', nothing, 'succeeded', 0],
  ['exits with 1', 'exit 1', nothing, 'failed', 1],
  ['exits with 75', 'exit 75', nothing, 'unfinished', 75],
  ['runs brood stop itself', `${BROOD} stop; sleep 60`, nothing, 'succeeded', 0],
  ['gets a raw stop', WAITS, async () => request(await written('up'), 'stop'), 'succeeded', 0],
  ['is stopped from outside', WAITS, () => brood(['stop']), 'unfinished', 0],
  ['is stopped from outside with --code 0', WAITS, () => brood(['stop', '--code', '0']), 'succeeded', 0],
  ['is stopped from outside with --code 3', WAITS, () => brood(['stop', '--code', '3']), 'failed', 3],
  ['is cut off by a signal', WAITS, (pid) => send(pid, 'SIGTERM'), 'unfinished', 143],
  ['exits with 0 after the warning', `trap 'exit 0' USR1; ${WAITS}`, (pid) => send(pid, 'SIGUSR1'), 'unfinished', 0],
  [
    'asks for the stop after the warning',
    `trap "${BROOD} stop" USR1; ${WAITS}`,
    (pid) => send(pid, 'SIGUSR1'),
    'succeeded',
    0,
  ],
  ['fails after the warning', `trap 'exit 1' USR1; ${WAITS}`, (pid) => send(pid, 'SIGUSR1'), 'failed', 1],
])('a run that %s', async (_name, command, act, status, code) => {
  stack(`[ -e again ] && echo > reran && exit; ${command}`);
  const sweep = startSweep();
  if (command.includes(WAITS)) await written('up');
  await act(sweep.pid);
  expect((await sweep.ended).code === 0).toBe(status === 'succeeded');
  expect(results()).toMatchObject([{ status, code, warning: null }]);
  expect(read('out/results.csv')).toContain(`,N=1,${status},\n`);

  write('again', '');
  expect([(await startSweep().ended).code, exists('reran')]).toEqual([0, status !== 'succeeded']);
});

test('--continue takes a run through three timeouts, in its folder, and no further than it says', async () => {
  stack(`cd "$BROOD_RUN_DIR"; echo >> checkpoint; [ $(wc -l < checkpoint) -gt $((N * 3)) ] || sleep 60`, {
    timeout: '1s',
  });
  const { code, stderr } = await brood(['sweep', '--out', 'out', '--set', 'N=1,2', '--continue', '3']);
  expect(results().map(({ status, folder }) => [status, read(`out/${folder}/checkpoint`).length])).toEqual([
    ['succeeded', 4],
    ['unfinished', 4],
  ]);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/it will be continued[\s\S]*1 is unfinished/)]);
});

test.each([
  ['does not repeat a failure', 'exit 1', ['--continue', '2'], 1],
  ['leaves --retries what it had', 'exit 75', ['--retries', '1'], 2],
  ['comes before --retries', 'exit 75', ['--retries', '1', '--continue', '2'], 4],
])('--continue %s', async (_name, end, args, attempts) => {
  stack(`echo >> ran; ${end}`);
  await startSweep(args).ended;
  expect(read('ran')).toHaveLength(attempts);
});

test('neither flag repeats a run that a person has stopped', async () => {
  stack(`echo >> ran; ${WAITS}`);
  const sweep = startSweep(['--continue', '2', '--retries', '2']);
  await written('up');
  await brood(['stop']);
  expect([(await sweep.ended).code, read('ran')]).toEqual([1, '\n']);
});

test('a run that was killed while it saved has a warning, and its folder takes a longer grace', async () => {
  const command = `trap '' TERM; ${BROOD} stop --reason converged; sleep 2; exit $((N - 1))`;
  stack(command, {}, { stop: { grace: '200ms' } });
  expect((await startSweep().ended).stderr).toMatch(/N=1: job was killed after 200ms.*stop\.grace/);
  expect(results()).toMatchObject([
    { status: 'succeeded', reason: 'converged', warning: expect.stringContaining('stop.grace') },
  ]);
  expect(read('out/results.csv')).toContain('stop.grace');
  stack(command, { timeout: '1m' }, { stop: { grace: '1m' }, watchdog: { silence: '1m' } });
  expect((await startSweep().ended).code).toBe(0);
});

test('a name of --set keeps its column, and the new one steps aside', async () => {
  stack('true');
  await startSweep(['--set', 'status=a']).ended;
  expect(read('out/results.csv')).toMatch(/^N,status,code,reason,seconds,folder,brood.status,warning\n/);
});

test.each([
  ['0:59', 59_000],
  ['1:02:03', 3_723_000],
  ['2-00:00:01', 172_801_000],
  ['UNLIMITED', Infinity],
  ['INVALID', 0],
  ['', undefined],
])("squeue's time left %j", (text, ms) => expect(parseTimeLeft(text)).toBe(ms));

// test/sweep/time-limit.test.js has the real Slurm, whose shortest limit is a minute.
const inJob = (squeue) => {
  script('bin/squeue', squeue);
  return { env: { SLURM_JOB_ID: '7', PATH: `${here('bin')}:${process.env.PATH}` } };
};
const endsIn = (seconds) =>
  `[ -e end ] || echo $(($(date +%s) + ${seconds})) > end; echo 8 9:00; echo 7 0:$(($(cat end) - $(date +%s)))`;

test("inside a Slurm job, a sweep stops before the job's limit and starts nothing more", async () => {
  stack('echo $N >> ran; sleep 60');
  const args = ['sweep', '--out', 'out', '--set', 'N=1,2', '--jobs', '1', '--continue', '1'];
  expect((await brood(args, inJob(endsIn(6)))).code).toBe(1);
  expect(results()).toMatchObject([
    { status: 'unfinished', reason: expect.stringContaining("Slurm's time limit") },
    { status: 'unfinished', reason: 'not run' },
  ]);
});

test('a limit that has been raised meanwhile does not end the run', async () => {
  const launcher = startUp(
    { processes: { job: { command: `${untilFile('asked-again')}; sleep 0.5` } } },
    [],
    inJob('[ -e asked ] && touch asked-again && echo 7 59:00 && exit; touch asked; echo 7 0:03'),
  );
  expect((await launcher.ended).code).toBe(0);
});

test('brood says so when it cannot learn the limit', async () => {
  const launcher = startUp({ processes: { job: { command: untilFile('go') } } }, [], inJob('exit 1'));
  await launcher.prints(/squeue does not tell Slurm's time limit/);
  write('go', '');
  expect((await launcher.ended).code).toBe(0);
});

test.each([
  [
    'its main process fails as it is stopped',
    `trap 'exit 1' TERM; ${BROOD} stop; sleep 60 & wait`,
    'job exited with code 1 as it was stopped',
  ],
  [
    'a required member was failing as it ended',
    `echo $$ > pid; ${untilFile('failing')}`,
    'sim failed just as the run ended',
  ],
])('a success has a warning if %s', async (_name, command, warning) => {
  const sim = {
    command: `${untilFile('pid')}; sleep 0.05; read job < pid; : > failing; while [ -e /proc/$job ]; do :; done; i=0; while [ $((i += 1)) -lt 5000 ]; do :; done; exit 3`,
    required: true,
  };
  write('brood.yaml', JSON.stringify({ processes: { sim, job: { command, main: true, after: 'sim' } } }));
  await startSweep().ended;
  expect(results()).toMatchObject([{ status: 'succeeded', warning: expect.stringContaining(warning) }]);
});
