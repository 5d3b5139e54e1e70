// Against a real Slurm, with two nodes on this machine.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { brood, CLI } from '../support/cli.js';
import { exists, here, read, results, root, untilFile, write, written } from '../support/files.js';
import { writeLearner } from '../support/learners.js';
import { WITH_PYTHON } from '../support/needs.js';
import { isAlive, send } from '../support/processes.js';
import { restoreProject, storedBatch } from '../support/released.js';
import { jobOf, useCluster } from '../support/slurm.js';

const { inCluster, slurm, startSweep } = useCluster();
const stack = (command) => write('brood.yaml', JSON.stringify({ processes: { job: { command, main: true } } }));
const WAITS = `echo $N >> ran; trap 'exit 0' TERM; echo > up.$N; ${untilFile('go')}`;

test('the training example runs as arrays within MaxArraySize, and Slurm is asked seldom', async () => {
  await slurm('sdiag', '--reset');
  const { code, stderr } = await startSweep('-f', join(root, 'examples/training'), '--set', 'SEED=1..5', '--jobs', '2')
    .ended;
  const asked = Number(/REQUEST_JOB_(?:USER_)?INFO .*count:(\d+)/.exec(await slurm('sdiag'))?.[1] ?? 0);
  expect(stderr.match(/with \d of the runs/g)).toEqual(['with 4 of the runs', 'with 1 of the runs']);
  expect(results().map(({ reason }) => reason)).toEqual(Array(5).fill(expect.stringContaining('converged')));
  expect(code).toBe(0);
  expect(asked).toBeLessThan(8);
});

test('values and paths stay text, a daemon does not outlive its job, and failures are submitted again', async () => {
  stack(
    `(setsid sleep 60 & echo $! >> daemons); cd "$BROOD_RUN_DIR"; printf '%s\\n' "$V" >> tries; [ $(wc -l < tries) = 2 ]`,
  );
  const out = "it's %j $(touch hacked)";
  expect((await startSweep('--set', `V='; touch hacked #,%a`, '--retries', '1', '--out', out).ended).code).toBe(0);
  expect(results(out).map(({ folder }) => read(`${out}/${folder}/tries`))).toEqual([
    "'; touch hacked #\n'; touch hacked #\n",
    '%a\n%a\n',
  ]);
  expect([exists('hacked'), exists(`${out}/hacked`), read('daemons').match(/\d+/g).filter(isAlive)]).toEqual([
    false,
    false,
    [],
  ]);
});

test('a run that is cancelled, running or pending, is no success, and is not retried', async () => {
  stack(WAITS);
  const sweep = startSweep('--set', 'N=1..3', '--jobs', '1', '--retries', '1');
  const job = await jobOf(sweep);
  await written('up.1');
  await slurm('scancel', `${job}_1`);
  await slurm('scancel', `${job}_0`);
  await written('up.3');
  write('go', '');
  expect((await sweep.ended).code).toBe(1);
  expect(results()).toMatchObject([
    { code: 143 },
    { code: null, reason: expect.stringMatching(/cancelled/i) },
    { code: 0 },
  ]);
  expect(read('ran')).toBe('1\n3\n');
});

test('Ctrl-C cancels the array', async () => {
  stack(WAITS);
  const sweep = startSweep('--set', 'N=1..3', '--jobs', '1');
  await written('up.1');
  send(sweep.pid, 'SIGINT');
  expect((await sweep.ended).signal).toBe('SIGINT');
  expect([await slurm('squeue', '--noheader'), read('ran')]).toEqual(['', '1\n']);
});

test('a requeued run keeps its folder, and its second life counts', async () => {
  stack(`cd "$BROOD_RUN_DIR"; [ -e checkpoint ] && exit; echo > checkpoint; trap 'exit 0' TERM; ${untilFile('never')}`);
  const sweep = startSweep('--set', 'N=1');
  const job = await jobOf(sweep);
  await written('out/N=1/checkpoint');
  await slurm('scontrol', 'requeue', `${job}_0`);
  // Slurm would hold it back for two minutes. It refuses a start within the same second as the requeue.
  await expect.poll(() => slurm('squeue', '--noheader', '--format=%T'), { interval: 200 }).toBe('PENDING\n');
  await slurm('scontrol', 'update', `JobId=${job}_0`, 'StartTime=now+2');
  expect((await sweep.ended).code).toBe(0);
  expect(JSON.parse(read('out/N=1/earlier/1/run.json'))).toMatchObject({ cause: 'signal', code: 143 });
  expect(read(`out/slurm/${job}_0.out`).match(/started job/g)).toHaveLength(2);
});

test.each(['SIGHUP', 'SIGKILL'])('after %s the sweep is joined again, without a second submission', async (signal) => {
  stack(WAITS);
  const first = startSweep('--set', 'N=1..2');
  await Promise.all(['up.1', 'up.2'].map(written));
  send(first.pid, signal);
  await first.ended;
  const local = await inCluster(process.execPath, CLI, 'sweep', '--out', 'out', '--set', 'N=1..2').ended;
  expect(local).toMatchObject({ code: 2, stderr: expect.stringContaining('Join it with --slurm') });

  const second = startSweep('--set', 'N=1..2');
  await second.prints(/joined Slurm job/);
  write('go', '');
  expect((await second.ended).code).toBe(0);
  expect(read('ran').match(/\d/g).sort()).toEqual(['1', '2']);
  // With nothing left to do, it needs no Slurm.
  expect((await brood(['sweep', '--out', 'out', '--set', 'N=1..2'], { env: { PATH: '/nowhere' } })).code).toBe(0);
});

test('the warning signal reaches the main process, in an array that got our arguments', async () => {
  stack(`trap 'echo saved > checkpoint; exit 0' USR1; echo > up; ${untilFile('never')}`);
  const sweep = startSweep('--set', 'N=1', '--sbatch', '--time=30', '--sbatch', '-J mine', '--sbatch=--signal=USR1@60');
  const job = await jobOf(sweep);
  await written('up');
  expect(await slurm('squeue', '--noheader', '--format=%j,%l')).toBe('mine,30:00\n');
  // A shorter limit brings the warning forward.
  await slurm('scontrol', 'update', `JobId=${job}`, 'TimeLimit=1');
  // It has only saved, so it is no success.
  expect((await sweep.ended).code).toBe(1);
  expect(results()).toMatchObject([{ code: 0, status: 'unfinished' }]);
  expect(read('checkpoint')).toBe('saved\n');
});

test("a refusal gives sbatch's own words", async () => {
  stack('echo > ran');
  expect(await startSweep('--set', 'N=1', '--sbatch=--partition=nowhere').ended).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/sbatch refused: .*invalid partition/),
  });
  expect(exists(here('ran'))).toBe(false);
});

test('an array that 552cfb3 submitted is joined, and its tasks run under this release', async () => {
  restoreProject('552cfb3');
  const first = read('slurm-sweep/SEED=1/run.json');
  const job = (await slurm('sbatch', '--parsable', '--hold', '--array=0-2', `${storedBatch()}.sh`)).trim();
  const sweep = startSweep('--set', 'SEED=1..3', '--out', 'slurm-sweep');
  await sweep.prints(new RegExp(`joined Slurm job ${job}`));
  await slurm('scontrol', 'release', job);
  expect(await sweep.ended).toMatchObject({ code: 0, stderr: expect.not.stringContaining('submitted') });
  expect(results('slurm-sweep').map(({ code }) => code)).toEqual([0, 0, 0]);
  expect(read('slurm-sweep/SEED=1/run.json')).toBe(first);
});

test('a run that has saved on the warning is continued, in its folder', async () => {
  stack(
    `cd "$BROOD_RUN_DIR"; [ -e checkpoint ] && exit; trap 'echo > checkpoint; exit 0' USR1; echo > up; ${untilFile('never')}`,
  );
  const sweep = startSweep('--set', 'N=1', '--continue', '1');
  const job = await jobOf(sweep);
  await written('out/N=1/up');
  await slurm('scancel', '--batch', '--signal=USR1', job);
  expect(await sweep.ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('after the warning signal; it will be continued'),
  });
});

test("scancel's SIGTERM is not repeated, and a cancelled run is not continued", WITH_PYTHON, async () => {
  writeLearner();
  stack('python3 t.py sigterm slow=1');
  const sweep = startSweep('--set', 'N=1', '--continue', '1');
  const job = await jobOf(sweep);
  await written('up.0');
  await slurm('scancel', job);
  expect((await sweep.ended).code).toBe(1);
  expect([results()[0].status, read('signals.0'), read('saved.0')]).toEqual(['unfinished', 'SIGTERM\n', 'sigterm\n']);
});

test('a plain command is swept in the background, looked at, and its best run named', async () => {
  const flags = ['--set', 'N=1..2', '--metric', 'reward=/reward (\\S+)/', '--best', 'max:reward', '-d'];
  write('learn', `echo reward $1; [ $1 = 1 ] || { ${untilFile('go')}; }`);
  expect((await startSweep(...flags, '--', 'sh', 'learn', '{N}').ended).code).toBe(0);
  await expect
    .poll(async () => (await brood(['ps'])).stdout, { timeout: 60_000, interval: 200 })
    .toMatch(/N=1 +succeeded .*\nN=2 +running .* 2 +job \d+_1/);
  expect(results()).toMatchObject([{ metrics: { reward: 1 } }]);
  write('go', '');
  await expect.poll(() => read('out/sweep.log')).toContain('the best run is out/N=2');
  expect(JSON.parse(read('out/N=2/run.json')).slurm).toMatch(/^\d+_1$/);
});

test('isolated tasks share a fixed port on one node', async () => {
  const job = {
    command: `readlink /proc/self/ns/net > net.$N; ${untilFile('net.1')}; ${untilFile('net.2')}`,
    main: true,
  };
  write('brood.yaml', JSON.stringify({ control: { tcp: 65432 }, processes: { job } }));
  expect((await startSweep('--set', 'N=1..2', '--isolate').ended).code).toBe(0);
  expect(read('net.1')).not.toBe(read('net.2'));
});
