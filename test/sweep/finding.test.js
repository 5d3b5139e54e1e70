// From a plain command to its best run.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { brood, startBrood, up } from '../support/cli.js';
import { exists, here, read, results, root, untilFile, write, written } from '../support/files.js';
import { WITH_PYTHON } from '../support/needs.js';
import { isAlive, send } from '../support/processes.js';

const startSweep = (...args) => startBrood(['sweep', '--out', 'out', ...args]);
const sweep = (...args) => startSweep(...args).ended;
const sh = (script) => ['--', 'sh', '-c', script];
const REWARD = ['--metric', 'reward=/reward (\\S+)/'];
const WAITS = `echo reward $N; echo $$ > up.$N; [ $N = 1 ] || { ${untilFile('go')}; }`;

describe('a plain command', () => {
  test('gets values as text in the place of {NAME}, and keeps other braces', async () => {
    const value = '$(touch hacked) {V} "x"';
    await sweep('--set', `V=${value}`, '--', 'printf', '%s\\n', '--v={V}', '{other}', '${V}', '{}', '{BROOD_RUN_DIR}');
    const folder = here('out', results()[0].folder);
    expect(read(`${folder}/logs/printf.log`)).toBe(`--v=${value}\n{other}\n\${V}\n{}\n${folder}\n`);
    expect(exists('hacked')).toBe(false);
  });

  test.each([
    [['--set', 'V=1', '--', 'bash', '-ec', 'echo {V}'], /Write "\$V" instead/],
    [['--set', 'V=1', '--with', 'echo {V}', '--', 'true'], /Write "\$V" instead/],
    [['--set', 'V=1', 'true'], /Write "--" before a program/],
    [['--set', 'V=1', '--timeout', '1s'], /--timeout goes with a program/],
    [['--', 'true'], /needs --set/],
    [['--set', 'V=1', ...REWARD, ...REWARD, '--', 'true'], /--metric reward is given twice/],
    [['-d', '--points', '/dev/stdin', '--', 'true'], /with -d, the sweep cannot read \/dev\/stdin/],
    [['--set', 'V=1', '--best', 'reward', '--', 'true'], /write max:NAME or min:NAME/],
    [['--set', 'V=1', '--pool', 'V=0,1', '--', 'true'], /the points set that name too/],
    [['--set', 'V=1', '--pool', 'GPU=0,1', '--slurm', '--', 'true'], /Slurm gives out the GPUs/],
  ])('%j is refused before anything is written', async (args, message) => {
    expect([await sweep(...args), exists('out')]).toMatchObject([
      { code: 2, stderr: expect.stringMatching(message) },
      false,
    ]);
  });

  test('takes --with and --timeout, and goes on in its folder with a higher limit', async () => {
    const args = ['--set', 'N=2', '--with', 'echo > beside; sleep 60'];
    await sweep(...args, '--timeout', '1s', ...sh(WAITS));
    expect([results(), exists('beside')]).toMatchObject([[{ code: 124, status: 'unfinished' }], true]);
    write('go', '');
    expect((await sweep(...args, '--timeout', '1m', ...sh(WAITS))).code).toBe(0);
  });

  test("has a Python's exception in its row", WITH_PYTHON, async () => {
    const { stdout } = await sweep('--set', 'N=1', '--', 'python3', '-c', 'raise ValueError("out of memory")');
    for (const text of [stdout, read('out/results.csv')]) expect(text).toContain('code 1: ValueError: out of memory');
  });

  test('has it also if other lines follow', WITH_PYTHON, async () => {
    await sweep('--set', 'N=1', '--', 'python3', '-c', 'raise RuntimeError("CUDA error\\nSee the manual.")');
    expect(results()[0].reason).toMatch(/code 1: RuntimeError: CUDA error \.\.\. See the manual\.$/);
  });

  test.each([
    [['echo', '{lr}'], 'Did you mean {LR}?'],
    [['echo {LR}'], 'Leave out the quotes'],
  ])('%j gets a warning', async (words, warning) => {
    expect((await sweep('--set', 'LR=1,2', '--', ...words)).stderr).toContain(warning);
  });
});

describe('--points', () => {
  const POINTS = [
    { LR: '1e-3', NOTE: 'a, b; "c"' },
    { LR: '0.10', NOTE: 'é 007' },
  ];
  const clean = 'LR,NOTE\n1e-3,"a, b; ""c"""\n0.10,é 007\n';
  const excel = '\ufeffLR;NOTE;\r\n;;\r\n1e-3;"a, b; ""c""";\r\n\r\n0.10;é 007;\r\n;;\r\n';

  test.each([
    ['clean', clean],
    ['with a mark, semicolons and empty rows', excel],
    ['in UTF-16 with tabs', Buffer.from('\ufeffLR\tNOTE\r\n1e-3\t"a, b; ""c"""\r\n0.10\té 007', 'utf16le')],
    ['with sep=', `sep=,\r${clean.replaceAll('\n', '\r')}`],
    ['as JSON Lines', '{"LR": 1e-3, "NOTE": "a, b; \\"c\\""}\n\n{"NOTE": "é 007", "LR": 0.10}'],
  ])('%s gives the values as typed, combined with --set', async (_, content) => {
    await sweep('--points', write('points', content), '--set', 'SEED=1..2', '--', 'true');
    expect(results().map(({ values }) => values)).toEqual(
      POINTS.flatMap((point) => ['1', '2'].map((SEED) => ({ ...point, SEED }))),
    );
  });

  test.each([
    ['A,B\n1,2\n\n0,5,3\n', /:4: "3" stands in a column that has no name/],
    ['A,B\n1\n', /:2: there is no value for B/],
    ['A,B;C\n1,2;3\n', /:1: the header has both/],
    ['A,A\n1,2\n', /:1: the name A is given twice/],
    ['0.1,2\n0.2,3\n', /:1: "0.1" cannot be a variable/],
    ['A\n1\n2\n1\n', /:4: this row is the same as that on line 2/],
    ['A\n"1\n2\n', /:2: a quote is never closed/],
    ['A\n', /:1: there are names, but no row/],
    ['{"A": 1}\n{"B": 1}\n', /:2: its names are not those of line 1/],
    ['{"A": [1]}\n', /:1: A must be text/],
  ])('%j is refused with its line', async (content, message) => {
    write('points', content);
    expect(await sweep('--points', 'points', '--', 'true')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    });
  });
});

test('--pool gives no value to two runs at once, and is no part of what a run is', async () => {
  const script =
    'mkdir held.$GPU || exit 1; echo $GPU >> used; until [ $(wc -l < used) -gt 2 ]; do sleep 0.02; done; rmdir held.$GPU';
  expect((await sweep('--set', 'N=1..9', '--pool', 'GPU=0..2', ...sh(script))).code).toBe(0);
  expect(new Set(read('used').match(/\d/g))).toEqual(new Set(['0', '1', '2']));
  expect(JSON.parse(read('out/N=1/run.json'))).toMatchObject({ values: { N: '1' }, pool: { GPU: '0' } });
  expect((await sweep('--set', 'N=1..9', '--pool', 'GPU=7', ...sh(script))).stderr).toContain(
    '9 of 9 runs have succeeded before',
  );
});

describe('--best', () => {
  const run = (best) =>
    sweep('--set', 'N=2,10,nan,99,-1', ...REWARD, '--best', best, ...sh('echo reward $N; [ $N != 99 ]'));

  test('sorts the table, and passes over a run that failed or diverged', async () => {
    const { stdout, stderr } = await run('max:reward');
    expect(stdout.match(/^\S+/gm)).toEqual(['N', '99', '10', '2', '-1', 'nan']);
    expect(stderr).toContain('the best run is out/N=10, with reward 10\n');
    expect((await run('min:reward')).stderr).toContain('the best run is out/N=-1,');
    expect((await run('max:rewrad')).stderr).toMatch(/none has reported rewrad.*"reward"/);
    expect(results().map(({ metrics }) => metrics.reward)).toEqual([2, 10, 'NaN', 99, -1]);
  });

  test("names the training example's best seed", async () => {
    const { stderr } = await sweep('-f', join(root, 'examples/training'), '--set', 'SEED=1..3', '--best', 'max:reward');
    const [best] = results().sort((a, b) => b.metrics.reward - a.metrics.reward);
    expect(stderr).toContain(`the best run is out/${best.folder}, with reward ${best.metrics.reward}\n`);
  });
});

test('a metric whose name is taken gets a column with a prefix', async () => {
  await sweep(
    '--set',
    'N=1',
    ...['N', 'code', 'train/loss'].flatMap((name) => ['--metric', `${name}=/(\\d)/`]),
    '--',
    'echo',
    '4',
  );
  expect(read('out/results.csv')).toMatch(
    /^N,code,reason,seconds,folder,status,warning,brood.N,brood.code,train\/loss\n.*,4,4,4\n$/,
  );
});

describe('while a sweep runs', () => {
  async function underWay(...flags) {
    const started = startSweep('--set', 'N=1..4', '--jobs', '2', ...flags, ...REWARD, ...sh(WAITS));
    await Promise.all([written('up.2'), written('up.3')]);
    return started;
  }

  test('brood ps shows it and its runs, and --run chooses one', async () => {
    const started = await underWay();
    await expect
      .poll(async () => (await brood(['ps'])).stdout)
      .toMatch(
        /1\/4 done, 0 failed, 2 running, about \w+ left\n.*\nN=1 +succeeded .* 1\nN=2 +running .* 2\nN=3 +running .* 3\nN=4 +waiting/,
      );
    expect((await brood(['logs'])).stderr).toContain('Choose one:\n  --run N=2\n  --run N=3');
    expect((await brood(['logs', '--run', 'out/N=3'])).stdout).toBe('sh | reward 3\n');
    await brood(['stop', '--run', 'N=2']);
    write('go', '');
    await started.ended;
    expect(results().map(({ status }) => status)).toEqual(['succeeded', 'unfinished', 'succeeded', 'succeeded']);
  });

  test('the runs that have ended are in the results, even if it is killed', async () => {
    const started = await underWay();
    send(started.pid, 'SIGKILL');
    await started.ended;
    write('go', '');
    expect(results()).toMatchObject([{ folder: 'N=1', status: 'succeeded', metrics: { reward: 1 } }]);
    expect(read('out/results.csv')).toMatch(/,reward\n1,0,.*,1\n$/);
  });

  test('with -d it is in the background, and brood stop ends all of it', async () => {
    expect((await (await underWay('-d')).ended).code).toBe(0);
    expect((await brood(['stop'])).code).toBe(0);
    expect([isAlive(Number(read('up.2'))), exists('up.4')]).toEqual([false, false]);
    expect(results().map(({ status }) => status)).toEqual(['succeeded', 'unfinished', 'unfinished', 'unfinished']);
    await expect.poll(() => read('out/sweep.log')).toContain('1 of 4 runs succeeded');
  });
});

test('with -d, a mistake still reaches the person who made it', async () => {
  expect(await sweep('-d', '--set', 'N=3..1', '--', 'true')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('backward'),
  });
});

test('a member can work in the folder of its run, and up --set tries one point', async () => {
  const config = { processes: { job: { command: 'echo $N > here', cwd: '${BROOD_RUN_DIR}/work' } } };
  await up(config, ['--set', 'N=7', '--out', 'one']);
  await sweep('--set', 'N=1');
  expect([read('one/work/here'), read('out/N=1/work/here')]).toEqual(['7\n', '1\n']);
  expect((await up(config, ['--set', 'N=1,2'])).stderr).toContain('this command takes one');
});

describe('the choice of the best run', () => {
  const BEST = [...REWARD, '--best', 'max:reward'];

  test('counts what a continued run reported before its last part', async () => {
    const learner = 'cd $BROOD_RUN_DIR; [ -e saved ] && exit; echo reward $N; echo > saved; [ $N = 1 ] || exit 75';
    const { stderr } = await sweep('--set', 'N=1,2', '--continue', '1', ...BEST, ...sh(learner));
    expect([stderr, results()]).toMatchObject([
      expect.stringContaining('the best run is out/N=2, with reward 2'),
      [{ metrics: { reward: 1 } }, { metrics: { reward: 2 } }],
    ]);
  });

  test('says what it has left out', async () => {
    const learner = sh('[ $N = 0 ] || echo reward $N');
    await sweep('--set', 'N=9', ...BEST, ...learner);
    expect((await sweep('--set', 'N=0,1', ...BEST, ...learner)).stderr).toMatch(
      /best run is out\/N=1.*\n.*1 of the runs that succeeded reported no reward\n.*did better: out\/N=9, with reward 9/,
    );
    expect((await brood(['report', 'out', '--best', 'max:rewrad'])).stderr).toContain('Did you mean "reward"?');
  });

  test('in the report of a killed sweep says how many runs have not begun', async () => {
    const run = startSweep('--set', 'N=1..5', '--jobs', '1', ...BEST, ...sh(WAITS));
    await written('up.2');
    send(run.pid, 'SIGKILL');
    await run.ended;
    await brood(['report', 'out']);
    expect(read('out/report.html')).toContain('The best of 2 runs is N=1, with reward 1; 3 more have not begun');
  });
});

test('a sweep that is refused after -d returns with the refusal', async () => {
  await sweep('--set', 'A=1', '--', 'true');
  expect(await sweep('-d', '--set', 'B=1', '--', 'true')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('its runs set A, not B'),
  });
});

test.each([
  [{ ready: { tcp: 45678 } }, '2', true],
  [{ health: { http: 'http://127.0.0.1:45678/' } }, '2', true],
  [{ ready: { tcp: 45678 } }, '1', false],
  [{ ready: { tcp: '${PORT}' } }, '2', false],
  [{ ready: { tcp: '4567${N}' } }, '2', false],
])('%j with --jobs %s gets a warning of cross-talk: %s', async (probe, jobs, isWarned) => {
  write('brood.yaml', JSON.stringify({ ports: ['PORT'], processes: { sim: { command: 'exit 1', ...probe } } }));
  const { stderr } = await sweep('--set', 'N=1,2', '--jobs', jobs);
  expect(/look for sim on port.*--isolate/.test(stderr), stderr).toBe(isWarned);
});
