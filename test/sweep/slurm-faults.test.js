// A real Slurm with a small queue and a short memory. Faults that it cannot be made to have come from wrappers.
import { readdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { sbatchArguments } from '../../src/sweep/slurm/arguments.ts';
import { CLI } from '../support/cli.js';
import { exists, here, read, results, script, untilFile, write, written } from '../support/files.js';
import { send } from '../support/processes.js';
import { jobOf, useCluster } from '../support/slurm.js';

const { inCluster, slurm, startSweep, controllerPid } = useCluster(
  'MaxJobCount=10\nMaxArraySize=6\nMinJobAge=2\nMessageTimeout=2\nPartitionName=short Nodes=ALL MaxTime=10',
);
const stack = (command) => write('brood.yaml', JSON.stringify({ processes: { job: { command, main: true } } }));
const WAITS = `echo $N >> ran; echo > up.$N; ${untilFile('go')}`;
const ran = () =>
  read('ran')
    .match(/\d+/g)
    .map(Number)
    .toSorted((a, b) => a - b);
const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);
const slowly = { timeout: 120_000 };
const says = (sweep, pattern) => expect.poll(() => sweep.text('stderr'), slowly).toMatch(pattern);
/** While the file `broken` exists, `program` runs this first. */
const breaking = (program, code) =>
  script(
    `bin/${program}`,
    `if [ -e "$TEST_FOLDER/broken" ]; then echo >> "$TEST_FOLDER/calls"; ${code}; fi; exec /usr/bin/${program} "$@"`,
  );
const calls = (count) =>
  expect.poll(() => (exists('calls') ? read('calls').length : 0), slowly).toBeGreaterThanOrEqual(count);
const mend = () => rmSync(here('broken'));

test('a grid that is larger than the queue is fed in as room appears, also by a sweep that joins it', async () => {
  stack(WAITS);
  const first = startSweep('--set', 'N=1..12');
  await says(first, /queue is full/);
  await written('up.1');
  send(first.pid, 'SIGHUP');
  expect((await first.ended).stderr).toMatch(/goes on[\s\S]*runs have not been submitted/);

  const second = startSweep('--set', 'N=1..12');
  await says(second, /joined Slurm job[\s\S]*queue is full[\s\S]*pending in Slurm: (Resources|Priority)/);
  write('go', '');
  expect([(await second.ended).code, ran()]).toEqual([0, upTo(12)]);
  const batches = readdirSync(here('out/slurm')).filter((name) => name.endsWith('.json'));
  expect(batches.flatMap((name) => JSON.parse(read(`out/slurm/${name}`)).tasks)).toHaveLength(12);
});

// The limits of an account need slurmdbd and a database, so this is sbatch's wording for one.
test("an account's limit on submitted jobs is waited out too", async () => {
  stack('echo $N >> ran');
  write('broken', '');
  const size = '$(($(echo "$*" | sed "s/.*--array=0-\\([0-9]*\\).*/\\1/") + 1))';
  const refuse =
    'echo "sbatch: error: QOSMaxSubmitJobPerUserLimit\nsbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user\'s size and/or time limits)" >&2; exit 1';
  breaking('sbatch', `[ $1 = --version ] || [ $((${size} + $(squeue -hr | wc -l))) -le 2 ] || { ${refuse}; }`);
  expect([(await startSweep('--set', 'N=1..5').ended).code, ran()]).toEqual([0, upTo(5)]);
});

test.each([
  ['cannot look up the user', 'echo "squeue: error: Invalid user: 1000" >&2; exit 0'],
  ['lists nothing, and says nothing', 'exit 0'],
])('while squeue %s, no run is given up', async (_name, fault) => {
  stack(WAITS);
  breaking('squeue', `case "$*" in *%L*) exec /usr/bin/squeue "$@"; esac; ${fault}`);
  const sweep = startSweep('--set', 'N=1..2', '--retries', '1');
  await Promise.all(['up.1', 'up.2'].map(written));
  write('broken', '');
  await calls(2);
  mend();
  write('go', '');
  expect([(await sweep.ended).code, ran()]).toEqual([0, [1, 2]]);
});

test('a controller that does not answer, at the start or later, only delays the sweep', async () => {
  stack(WAITS);
  const outage = async (begin) => {
    send(controllerPid(), 'SIGSTOP');
    try {
      return await begin();
    } finally {
      send(controllerPid(), 'SIGCONT');
    }
  };
  const sweep = await outage(async () => {
    const started = startSweep('--set', 'N=1');
    await says(started, /The sweep waits, and will try again/);
    return started;
  });
  await says(sweep, /submitted/);
  await written('up.1');
  await outage(() => says(sweep, /The sweep goes on, and will ask again/));
  write('go', '');
  expect([(await sweep.ended).code, ran()]).toEqual([0, [1]]);
});

test.each([
  ['was taken', '/usr/bin/sbatch "$@" > /dev/null;'],
  ['was not taken', ''],
])('a submission that timed out and %s runs once', async (_name, submit) => {
  stack('echo $N >> ran; sleep 2');
  write('broken', '');
  breaking(
    'sbatch',
    `[ $1 = --version ] && exit; rm "$TEST_FOLDER/broken"; ${submit} echo "sbatch: error: Batch job submission failed: Socket timed out on send/recv operation" >&2; exit 1`,
  );
  const { code, stderr } = await startSweep('--set', 'N=1..2').ended;
  expect([code, ran(), stderr.includes('submitted Slurm job')]).toEqual([0, [1, 2], !submit]);
});

test('a refusal of a later array cancels nothing', async () => {
  stack(WAITS);
  breaking('sbatch', 'echo "sbatch: error: Batch job submission failed: Invalid account" >&2; exit 1');
  script(
    'bin/sbatch',
    `${read('bin/sbatch').replace('exec /usr', '[ $1 = --version ] || touch "$TEST_FOLDER/broken"; exec /usr')}`,
  );
  // Jobs that have ended count against the limit until Slurm forgets them.
  await expect
    .poll(async () => (await inCluster('/usr/bin/squeue', '-h', '--states=all').ended).stdout, {
      ...slowly,
      interval: 500,
    })
    .toBe('');
  const sweep = startSweep('--set', 'N=1..7');
  await says(sweep, /Invalid account\n.*What is in the queue goes on/);
  write('go', '');
  expect((await sweep.ended).code).toBe(1);
  expect(results().map(({ status }) => status)).toEqual([...Array(6).fill('succeeded'), 'unfinished']);
});

test('a task whose launcher was killed has failed, and is retried, although Slurm has forgotten it', async () => {
  stack(`[ -e up.1 ] && exit; ${WAITS}`);
  write('broken', '');
  breaking('squeue', 'exit 1');
  const sweep = startSweep('--set', 'N=1', '--retries', '1');
  await says(sweep, /submitted/);
  const job = await jobOf(sweep);
  await written('up.1');
  send(JSON.parse(read('out/N=1/run.json')).pid, 'SIGKILL');
  await expect
    .poll(async () => (await inCluster('/usr/bin/squeue', `--jobs=${job}`).ended).stderr, { ...slowly, interval: 500 })
    .toContain('Invalid job id');
  mend();
  expect(await sweep.ended).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/N=1 failed: FAILED in Slurm.*tried again/),
  });
});

test('a sweep that joins an array runs again what had failed in it', async () => {
  stack(`[ $N = 1 ] && [ ! -e failed ] && echo > failed && exit 1; ${WAITS}`);
  const first = startSweep('--set', 'N=1..2');
  await says(first, /submitted/);
  send(first.pid, 'SIGKILL');
  await Promise.all(['failed', 'up.2'].map(written));
  await expect.poll(() => slurm('squeue', '--noheader', '--array', '--format=%K'), { interval: 200 }).toBe('1\n');
  const second = startSweep('--set', 'N=1..2');
  await says(second, /joined[\s\S]*submitted Slurm job \d+, with 1 of/);
  write('go', '');
  expect([(await second.ended).code, ran()]).toEqual([0, [1, 2]]);
});

test("a task that can never start gets the queue's reason, and its cancellation is noticed", async () => {
  stack('true');
  const sweep = startSweep('--set', 'N=1', '--sbatch=--partition=short', '--sbatch=--time=60');
  await says(sweep, /pending in Slurm: PartitionTimeLimit. They will never start/);
  await slurm('scancel', await jobOf(sweep));
  expect([(await sweep.ended).code, results()[0].reason]).toEqual([1, expect.stringContaining('CANCELLED')]);
});

test('SBATCH_SIGNAL reaches the learner, and --quiet hides nothing', async () => {
  stack(`trap 'echo > warned; exit' USR1; ${WAITS}`);
  const args = ['sweep', '--slurm', '--out', 'out', '--set', 'N=1', '--sbatch=--quiet', '--sbatch=--time=30'];
  const sweep = inCluster('env', 'SBATCH_SIGNAL=USR1@100', process.execPath, CLI, ...args);
  await says(sweep, /submitted/);
  await written('up.1');
  await slurm('scontrol', 'update', `JobId=${await jobOf(sweep)}`, 'TimeLimit=2');
  await sweep.ended;
  expect(exists('warned')).toBe(true);
});

test.each([
  [['--sig=USR1@60'], ['--sig=B:USR1@60']],
  [
    ['--signal R:USR2', '-Q', '--qos=x'],
    ['--signal', 'BR:USR2', '--qos=x'],
  ],
  [
    ['--signal=B:10', '--wait-all-nodes=1', '--cluster-constraint=a'],
    ['--signal=B:10', '--wait-all-nodes=1', '--cluster-constraint=a'],
  ],
])('the arguments %j', (given, passed) => {
  expect(sbatchArguments(given)).toEqual(passed);
  expect(() => sbatchArguments([...given, '--arr=1-2'])).toThrow('Leave it out');
});
