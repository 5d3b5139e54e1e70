import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderName, parseGrid } from '../../src/sweep/grid.ts';
import { BROOD, brood, start, startBrood } from '../support/cli.js';
import { exists, here, read, results, root, untilFile, write, written } from '../support/files.js';
import { needProgram, needRos, WITH_PYTHON } from '../support/needs.js';
import { causedBy, send } from '../support/processes.js';

const stack = (command, more) =>
  write('brood.yaml', JSON.stringify({ ...more, processes: { job: { command, main: true } } }));
const sweep = (...args) => brood(['sweep', '--out', 'out', ...args]);

test.each([
  [
    ['A=a,b', 'N=1..2'],
    ['A=a,N=1', 'A=a,N=2', 'A=b,N=1', 'A=b,N=2'],
  ],
  [['N=-1..1,7'], ['N=-1', 'N=0', 'N=1', 'N=7']],
  [['N=09..10'], ['N=09', 'N=10']],
  [['R=0.1..0.5,a..c'], ['R=0.1..0.5', 'R=a..c']],
])('the grid %j', (sets, names) => {
  expect(parseGrid(sets).points.map(({ name }) => name)).toEqual(names);
});

test('each point has its values, ports, folder and record, and the results are saved', async () => {
  stack('echo $A $N; echo $PORT > "$BROOD_RUN_DIR/port"; [ $A$N != b2 ] || exit 3', {
    ports: ['PORT'],
    env: { A: 'overridden' },
  });
  const { code, stdout, stderr } = await sweep('--set', 'A=a,b', '--set', 'N=1..2');
  expect(code).toBe(1);
  expect(stdout).toMatch(/^A +N +CODE +TIME +REASON\na +1 +0 +\S+ +the main process.*\n.*\n.*\nb +2 +3 /);
  expect(stderr).toMatch(/\[4\/4\][\s\S]*3 of 4 runs succeeded/);
  expect(read('out/A=b,N=1/logs/job.log')).toBe('b 1\n');
  expect(JSON.parse(read('out/A=b,N=2/run.json'))).toMatchObject({
    code: 3,
    values: { A: 'b', N: '2' },
    ports: { PORT: Number(read('out/A=b,N=2/port')) },
  });
  expect(results().map(({ values, code }) => [values.A, values.N, code].join())).toEqual([
    'a,1,0',
    'a,2,0',
    'b,1,0',
    'b,2,3',
  ]);
  expect(read('out/results.csv')).toMatch(
    /^A,N,code,reason,seconds,folder,status,warning\na,1,0,"the main process, job, exited with code 0",[\d.]+,"A=a,N=1",succeeded,\n/,
  );
});

test('--jobs runs that many at once, and no more', async () => {
  stack(
    'mkdir on.$N; ls -d on.* | wc -l >> counts; until [ $(wc -l < counts) -ge $(((N + 2) / 3 * 3)) ]; do sleep 0.02; done; rmdir on.$N',
  );
  expect((await sweep('--set', 'N=1..9', '--jobs', '3')).code).toBe(0);
  expect(Math.max(...read('counts').match(/\d+/g))).toBe(3);
});

test('--retries repeats a failure in its folder, and keeps each attempt', async () => {
  stack('cd "$BROOD_RUN_DIR"; echo >> tries; [ $(wc -l < tries) -gt $N ]');
  await sweep('--set', 'N=0,2,3', '--retries', '2');
  expect(results().map(({ code, folder }) => [code, read(`out/${folder}/tries`).length])).toEqual([
    [0, 1],
    [0, 3],
    [1, 3],
  ]);
  expect(readdirSync(here('out/N=2/earlier'))).toEqual(['1', '2']);
});

test.each(['SIGKILL', 'SIGINT'])('after %s, the same command runs only what has not succeeded', async (signal) => {
  stack(`echo $N >> ran; [ $N = 1 ] || { trap 'exit 0' TERM; echo > waiting; ${untilFile('go')}; }`);
  const first = startBrood(['sweep', '--out', 'out', '--set', 'N=1..3', '--jobs', '1']);
  await written('waiting');
  expect(await sweep('--set', 'N=1..3')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('another sweep is using'),
  });
  send(first.pid, signal);
  expect((await first.ended).signal).toBe(signal);
  await expect.poll(() => causedBy(here())).toEqual([]);

  const finished = read('out/N=1/run.json');
  write('go', '');
  expect((await sweep('--set', 'N=1..3', '--jobs', '1')).code).toBe(0);
  expect([read('ran'), read('out/N=1/run.json')]).toEqual(['1\n2\n2\n3\n', finished]);
});

test('a folder takes more values and a new comment, but not another stack', async () => {
  write('.env', 'KEY=secret');
  write('brood.yaml', 'processes: { job: { command: echo $N >> ran, main: true } }');
  await sweep('--set', 'N=1');
  write('brood.yaml', '# the same\nprocesses:\n  job: { main: true, command: echo $N >> ran }');
  expect((await sweep('--set', 'N=2')).code).toBe(0);
  expect(results().map(({ folder }) => folder)).toEqual(['N=2', 'N=1']);
  expect(read('out/sweep.json')).not.toContain('secret');

  const refusal = (cause) => ({ code: 2, stderr: expect.stringContaining(cause) });
  expect(await sweep('--set', 'N=3', '--set', 'M=1')).toMatchObject(refusal('its runs set N, not M, N'));
  write('.env', 'KEY=other');
  expect(await sweep('--set', 'N=3')).toMatchObject(refusal('the env file .env has changed'));
  stack('echo changed >> ran');
  expect(await sweep('--set', 'N=3')).toMatchObject(refusal('the stack has changed'));
  expect(read('ran')).toBe('1\n2\n');
});

test('a value stays text in commands, folder names and cells', WITH_PYTHON, async () => {
  const values = [
    '$(touch hacked)',
    '../../up',
    '../..%up',
    '=1+1',
    '@x',
    '-2+3',
    '-0.5',
    'a,"b"\nc',
    'é'.repeat(300),
    '${HOME}',
  ];
  stack(['sh', '-c', 'printf %s "${V}|$0"', '${V}']);
  expect((await sweep('--set', `V=${values.map((value) => value.replace(',', '\\,'))}`)).code).toBe(0);
  for (const V of values) expect(read(`out/${folderName({ V })}/logs/job.log`)).toBe(`${V}|${V}\n`);
  expect(readdirSync(here()).sort()).toEqual(['brood.yaml', 'out']);
  const reader =
    "import csv, json; print(json.dumps([row['V'] for row in csv.DictReader(open('out/results.csv', encoding='utf-8-sig', newline=''))]))";
  const cells = JSON.parse((await start(['python3', '-c', reader]).ended).stdout);
  expect(cells).toEqual(values.map((value) => (['=1+1', '@x', '-2+3'].includes(value) ? `'${value}` : value)));
});

test.each([
  [['--set', 'SEED'], 'write NAME=a,b'],
  [['--set', '1A=1'], 'a name has letters'],
  [['--set', 'A='], 'a value is empty'],
  [['--set', 'A=1,1'], '1 is given twice'],
  [['--set', 'A=1', '--set', 'A=2'], '--set A is given twice'],
  [['--set', 'A=8..1'], 'runs backward'],
  [['--set', 'A=1..99999999999999999999'], 'limit of a sweep'],
  [['--set', 'A=1..1000', '--set', 'B=1..1000'], 'limit of a sweep'],
  [['--set', 'PORT=1'], "one of the stack's ports"],
  [
    ['--set', 'LIMIT=1s,soon', '--jobs', '1'],
    'not a duration. Write one like 250ms, 5s, 10m, 1h30m or 2d. (in the run LIMIT=soon)',
  ],
  [['--set', 'A=1,2', '--jobs', '2'], 'cannot share the port 65431. Use "tcp: auto"'],
  [['--set', 'A=1', '--out', ''], 'It is empty'],
  [['--set', 'A=1', '--jobs', '0'], 'from 1 to'],
  [['--set', 'A=1', '--sbatch', '-x'], '--sbatch needs --slurm'],
  [['--set', 'A=1', '--slurm', '--sbatch', '--array=1-2'], 'Leave it out'],
  [['--set', 'A=1', '--slurm'], 'cannot start sbatch: it is not in PATH'],
])('%j gives the cause before anything runs', async (args, message) => {
  stack('echo > ran', { ports: ['PORT'], timeout: '${LIMIT:-1m}', control: { tcp: 65431 } });
  expect(await brood(['sweep', '--out', 'out', ...args], { env: { PATH: '/nowhere' } })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
  expect([exists('ran'), exists('out')]).toEqual([false, false]);
});

test('a terminal gets a progress bar', async (context) => {
  needProgram(context, 'script', 'bsdutils');
  stack(`[ $N = 1 ] || ${untilFile('go')}`);
  const terminal = start(['script', '-qec', `${BROOD} sweep --out out --set N=1..2`, '/dev/null'], {
    env: { TERM: 'xterm' },
    input: null,
  });
  await terminal.prints(/\[#{15}\.{15}\] 1\/2 done, 0 failed, 1 running/);
  write('go', '');
  expect((await terminal.ended).code).toBe(0);
});

test('eight seeds of the ROS example run four at a time, with no cross-talk', async (context) => {
  needRos(context);
  const args = [
    'sweep',
    '-f',
    join(root, 'examples/ros/brood.yaml'),
    '--set',
    'SEED=1..8',
    '--jobs',
    '4',
    '--out',
    'out',
  ];
  expect((await brood(args, { env: { ROS_HOME: here('ros') } })).code).toBe(0);
  expect(causedBy(here())).toEqual([]);
  for (let seed = 1; seed <= 8; seed++) {
    expect(read(`out/SEED=${seed}/logs/listener.log`).match(/(?<=heard message \d+ of seed )\d/g)).toEqual(
      Array(15).fill(String(seed)),
    );
  }
});

test('after SIGKILL, a run is not started while its last attempt is still saving', async () => {
  stack(
    `[ -e up ] && echo new >> order && exit; trap '${untilFile('go')}; echo old >> order; exit' TERM; echo > up; sleep 60 & wait`,
  );
  const first = startBrood(['sweep', '--out', 'out', '--set', 'N=1']);
  await written('up');
  send(first.pid, 'SIGKILL');
  await first.ended;
  const second = startBrood(['sweep', '--out', 'out', '--set', 'N=1']);
  await second.prints(/waiting for the processes of its last attempt/);
  write('go', '');
  expect([(await second.ended).code, read('order')]).toEqual([0, 'old\nnew\n']);
});

test('all runs see the env files as they were, and each file that a value chooses is checked', async () => {
  for (const name of ['a', 'b', 'c']) write(`${name}.env`, `V=${name}`);
  stack('echo $V >> seen; [ $M != b ] || echo V=edited > b.env', { env_file: '${M}.env' });
  await sweep('--set', 'M=a,b', '--set', 'N=1,2', '--jobs', '1');
  expect((await sweep('--set', 'M=c,a', '--set', 'N=1')).code).toBe(0);
  expect(read('seen')).toBe('a\na\nb\nb\nc\n');
  expect(await sweep('--set', 'M=a,b', '--set', 'N=1')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('b.env has changed'),
  });
});
