import { statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { BROOD, brood, program, request, startUp, up } from '../support/cli.js';
import { exists, here, jsonLines, read, root, untilFile, write, written } from '../support/files.js';
import { need, succeeds, WITH_PYTHON } from '../support/needs.js';
import { send } from '../support/processes.js';

const OUT = ['--out', 'out'];
const learner = (command, metrics, rest) => ({ processes: { learner: { command, metrics, main: true } }, ...rest });
const REWARD = { reward: '/reward (\\S+)/' };
const lines = () => jsonLines('out/brood/metrics.jsonl');
const values = () => lines().map(({ value }) => value);
const record = () => JSON.parse(read('out/run.json'));

describe('a pattern', () => {
  test('takes numbers as programs print them', async () => {
    const printed = {
      '1e-3': 0.001,
      '-0.5': -0.5,
      '+7': 7,
      '.5': 0.5,
      '1E+2,': 100,
      nan: 'NaN',
      '-inf': '-Infinity',
      Infinity: 'Infinity',
      '\x1b[32m12\x1b[0m': 12,
      'tensor(0.25,': 0.25,
      'np.float64(3.5)': 3.5,
      '95%': 95,
      '\u22122': -2,
    };
    write(
      'text',
      Object.keys(printed)
        .map((text) => `reward ${text}`)
        .join('\r\n'),
    );
    expect((await up(learner('cat text', REWARD), OUT)).stderr).toContain('last values: reward -2');
    expect(values()).toEqual(Object.values(printed));
    expect(lines()[0]).toEqual({
      time: expect.any(String),
      member: 'learner',
      name: 'reward',
      value: 0.001,
      step: null,
    });
    expect(record().metrics).toEqual({ reward: -2 });
  });

  test.each(['1,234', "1'234", '1.2k', '1.2B', '1.2m', '10b', '12:30', '0x1f', 'none'])(
    'does not guess at %s, and says so once',
    async (text) => {
      const { stderr } = await up(learner(`echo "reward ${text}"; echo "reward ${text}"; echo reward 1`, REWARD), OUT);
      expect([values(), stderr.match(/not plainly a number/g).length]).toEqual([[1], 1]);
    },
  );

  test('that two members share gets one warning', async () => {
    const member = { command: 'echo reward 1; echo reward 2', metrics: REWARD };
    const { stderr } = await up({ processes: { train: member, test: member } });
    expect(stderr.match(/both report reward/g)).toHaveLength(1);
  });

  test('can take the step too, and joins a line that comes in pieces', async () => {
    const command = "printf 'episode 7 reward 1'; sleep 0.4; echo 0";
    await up(learner(command, { reward: '/episode (?<step>\\d+) reward (\\S+)/' }), OUT);
    expect(lines()).toMatchObject([{ value: 10, step: 7 }]);
  });

  test('reads each value inside a bar of tqdm once', async (context) => {
    need(context, succeeds('/usr/bin/python3 -c "import tqdm"'), 'tqdm (Debian: python3-tqdm)');
    write(
      'bar.py',
      'import tqdm\nbar = tqdm.trange(3, mininterval=0)\nfor i in bar: bar.set_postfix(loss=10.0 ** -(3 * i))',
    );
    await up(learner(['/usr/bin/python3', 'bar.py'], { loss: '/loss=(\\S+)/' }), OUT);
    expect(values()).toEqual([1, 0.001, 0.000001]);
  });

  test('that never matches is mentioned', async () => {
    expect((await up(learner('echo Reward: 5', REWARD))).stderr).toContain('no line of output gave a value for reward');
  });

  test.each([
    [learner('true', { reward: 'reward' }), /metrics.reward must be a pattern with the number in parentheses/],
    [learner('true', { reward: '/(/' }), /metrics.reward/],
    [learner('true', { ['x'.repeat(65)]: '/(.)/' }), /64/],
    [learner('true', Object.fromEntries(Array.from({ length: 201 }, (_, i) => [`m${i}`, '/(.)/']))), /limited to 200/],
    [learner('true', REWARD, { until: { metric: 'reward' } }), /needs "at_least" or "at_most"/],
    [learner('true', REWARD, { until: { at_most: 1 } }), /needs "metric"/],
    [learner('true', REWARD, { until: { metric: 'reward', at_least: 'high' } }), /must be a number/],
  ])('or goal that is wrong is refused with its place (%#)', async (config, message) => {
    const { code, stderr } = await up(config);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/^brood: brood.yaml:\d+:\d+: /)]);
    expect(stderr).toMatch(message);
  });
});

describe('a request', () => {
  test('comes from brood metric, from the library, and as a JSON event', async () => {
    write(
      'report.mjs',
      `import { reportMetric } from '${pathToFileURL(`${root}/dist/index.js`)}';
       for (let step = 0; step < 2000; step++) reportMetric('b', step, step);
       await reportMetric('b', NaN);`,
    );
    const command = `${BROOD} metric a -1e-3 5; '${process.execPath}' report.mjs`;
    const config = { processes: { other: { command }, idle: { command: 'true' } } };
    const events = (await up(config, ['--json'])).stdout.trim().split('\n').map(JSON.parse);
    const [first, ...rest] = events.filter(({ type }) => type === 'metric');
    expect(first).toMatchObject({ member: 'other', name: 'a', value: -0.001, step: 5 });
    expect(rest.map(({ value }) => value)).toEqual([...Array(2000).keys(), 'NaN']);
    expect(events.at(-1).metrics).toEqual({ a: -0.001, b: 'NaN' });
  });

  test('is not lost, and holds nobody up, if no reply is read and the sender exits at once', WITH_PYTHON, async () => {
    write(
      'send.py',
      `import os, socket
s = socket.socket(socket.AF_UNIX)
s.connect(os.environ["BROOD_SOCKET"])
for i in range(100000): s.sendall(b"metric n %d\\n" % i)
os._exit(0)`,
    );
    await up(learner(['python3', 'send.py']), OUT);
    expect([record().metrics, lines().at(-1)]).toMatchObject([{ n: 99_999 }, { value: 99_999, count: 100_000 }]);
  });

  test('that is wrong, or past the limit of names, is refused, and the run goes on', async () => {
    const run = startUp(learner(`echo $BROOD_SOCKET > socket; ${untilFile('go')}`), OUT);
    const ask = async (line) => request(await written('socket'), line);
    for (const line of [
      'metric',
      'metric a',
      'metric a b',
      'metric a 1 nan',
      'metric a 1 2 3',
      `metric ${'x'.repeat(65)} 1`,
    ])
      expect(await ask(line), line).toMatchObject({ ok: false });
    for (const name of ['__proto__', ...Array(199).keys()]) expect(await ask(`metric ${name} 1`)).toEqual({ ok: true });
    expect((await ask('metric more 1')).error).toContain('limit of 200');
    expect((await brood(['ps'])).stdout).toContain('last values: ');
    write('go', '');
    expect([(await run.ended).code, Object.keys(record().metrics).length]).toEqual([0, 200]);
  });

  test('outside a stack rejects', async () => {
    expect(await program("await brood.reportMetric('a', 1).catch((error) => console.log(error.name))")).toBe(
      'StackError',
    );
  });
});

describe('until.metric', () => {
  test.each([
    [{ at_least: 195 }, '10 nan inf 195 300', 195],
    [{ at_most: '1e-3' }, '1 -inf 0.0005', 0.0005],
  ])('%j ends the run as a success', async (bound, printed, reached) => {
    const command = `for x in ${printed}; do echo reward $x; done; exec sleep 60`;
    expect((await up(learner(command, REWARD, { until: { metric: 'reward', ...bound } }), OUT)).code).toBe(0);
    expect(record()).toMatchObject({ cause: 'stop-request', reason: `reward has reached ${reached}` });
  });

  test('with a name that never came suggests the one that did', async () => {
    const { stderr } = await up(learner('echo reward 1', REWARD, { until: { metric: 'rewrad', at_least: 0 } }));
    expect(stderr).toMatch(/rewrad, which was never reported.*"reward"/);
  });
});

describe('the journal', () => {
  test('keeps why a member was restarted, and no output', async () => {
    const sim = {
      command: '[ -e once ] && touch go; touch once; echo hello; exec sleep 60',
      restart: { backoff: '1ms' },
    };
    const health = { command: '[ -e go ]', interval: '50ms', retries: 2 };
    await up({ processes: { sim: { ...sim, health }, job: { command: untilFile('go'), main: true } } }, OUT);
    const events = jsonLines('out/brood/events.jsonl');
    expect(events.find(({ type }) => type === 'unhealthy')).toMatchObject({
      member: 'sim',
      answer: expect.any(String),
    });
    expect([events.at(-1).type, events.some(({ type }) => type === 'output')]).toEqual(['ended', false]);
  });

  test("has each tree's CPU and memory", async () => {
    const busy = [
      process.execPath,
      '-e',
      'globalThis.a = Buffer.alloc(2e8, 1); for (const end = Date.now() + 6e4; Date.now() < end; );',
    ];
    const run = startUp(learner(busy), OUT);
    const last = () => exists('out/brood/usage.jsonl') && jsonLines('out/brood/usage.jsonl').at(-1);
    await expect.poll(() => last()?.rssBytes > 2e8 && last().cpuPercent > 0).toBe(true);
    expect(last()).toMatchObject({ member: 'learner', processes: 1 });
    await Promise.all([brood(['stop']), run.ended]);
  });

  test('is on disk while the run lasts, so a killed launcher loses no metric, and moves with an earlier run', async () => {
    const run = startUp(learner('echo reward 5; exec sleep 60', REWARD), OUT);
    await expect.poll(() => exists('out/run.json') && record().metrics).toEqual({ reward: 5 });
    send(run.pid, 'SIGKILL');
    await run.ended;
    write('out/metrics.jsonl', "the learner's own");
    await up(learner('echo reward 6', REWARD), OUT);
    expect([values(), jsonLines('out/earlier/1/brood/metrics.jsonl')[0].value]).toEqual([[6], 5]);
    expect(read('out/metrics.jsonl')).toBe("the learner's own");
  });

  test('thins a million values, which fit into a small heap', async () => {
    const options = { env: { NODE_OPTIONS: '--max-old-space-size=32' }, stdio: 'ignore' };
    expect((await up(learner('seq 1000000', { n: '/(\\d+)/' }), OUT, options)).code).toBe(0);
    const kept = lines();
    expect(kept.slice(0, 10_000).map(({ value }) => value)).toEqual(Array.from({ length: 10_000 }, (_, i) => i + 1));
    expect([kept.slice(10_000).every(({ value, count }) => value === count), kept.at(-1).value]).toEqual([true, 1e6]);
    expect(statSync(here('out/brood/metrics.jsonl')).size).toBeLessThan(8e6);
  });

  test('and the record keep the last lines of a member that failed', async () => {
    await up(learner('seq 30; printf "\\033[31mboom\\033[0m"; exit 1'), OUT);
    const { lastLines } = record().members[0];
    expect([lastLines.length, lastLines.at(-1)]).toEqual([20, 'boom']);
  });
});

test('timestamps go into the logs, onto the screen and into brood logs, each when asked for', async () => {
  const run = startUp(learner(`echo one; echo two; ${untilFile('go')}`, {}, { logs: { timestamps: true } }), [
    ...OUT,
    '--timestamps',
  ]);
  await run.prints(/^\d\d:\d\d:\d\d\S* learner \| two$/m);
  expect((await brood(['logs', '--timestamps'])).stdout).toMatch(/^\d\d:\d\d:\d\d\S* learner \| one\n/);
  expect((await brood(['logs'])).stdout).toBe('learner | one\nlearner | two\n');
  write('go', '');
  await run.ended;
  expect(read('out/logs/learner.log')).toMatch(/^(\d{4}-\d\d-\d\dT[\d:.]+Z (one|two)\n){2}$/);
});
