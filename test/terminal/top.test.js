import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { BROOD, brood, startBrood } from '../support/cli.js';
import { read, untilFile, write, written } from '../support/files.js';
import { send } from '../support/processes.js';
import { IDLE, rewrite, running, states, status } from '../support/stack.js';
import { MODES, terminal, USUAL_MODES } from '../support/tmux.js';

const top = (context, options) => terminal(context, `sh -c 'echo $$ > pid; exec "$@"' - ${BROOD} top`, options);
const STACK = {
  processes: {
    learner: { command: `seq -f 'reward %g' 300; ${IDLE}`, metrics: { reward: '/reward (\\S+)/' } },
    shell: { command: 'echo hello; exec cat', stdin: 'terminal' },
  },
};

async function isRestored(window) {
  await window.shows(/ended with/);
  expect([await written('after'), await window.ask(MODES)]).toEqual([read('before').trim(), USUAL_MODES]);
  await window.close();
}

test('lists members and metrics, and its keys act on the chosen one', async (context) => {
  const run = await running(STACK);
  const window = await top(context);
  await window.shows(
    /learner +ready +0 +\d+s +\d+% +\d+M │.*reward +300 ▁.*█.*r restart +s start +x stop +a attach .* q quit$/s,
  );
  await window.keys('Down', 'r');
  await window.shows(/> learner +ready +1 /);
  await window.keys('x');
  await window.shows(/> learner +stopped/);
  expect(await states()).toEqual({ learner: 'stopped', shell: 'ready' });
  await window.keys('s');
  await window.shows(/> learner +ready +2 /);
  await window.keys('a');
  await window.shows(/learner has no terminal/);
  await window.keys('j', 'a');
  await window.shows(/^hello$/);
  await window.type('typed');
  await window.shows(/^hello\ntyped\ntyped$/);
  await window.keys('C-]');
  await window.shows(/> shell.*shell keeps running/s);
  await window.keys('q');
  await isRestored(window);
  expect((await run.stop()).code).toBe(0);
});

test('scrolls, stays put while more comes, and searches', async (context) => {
  const run = await running({
    processes: {
      a: `seq -f 'line %g' 200; ${untilFile('more')}; echo news; echo > said; ${IDLE}`,
      b: `echo other; ${IDLE}`,
    },
  });
  const window = await top(context);
  await window.keys('Down');
  await window.shows(/│ line 200\n/);
  await window.keys('Home');
  await window.shows(/scrolled.*\n.*│ line 1\n/);
  write('more', '');
  await written('said');
  await window.keys('NPage');
  await window.shows(/scrolled.*\n.*│ line 21\n/);
  await window.keys('End');
  await window.shows(/│ news\n/);
  await window.keys('/', 'NE 15', 'Enter');
  await window.shows(/NE 15: 11 lines\n.*line 15\n.*line 150\n/);
  await window.keys('Escape');
  await window.shows(/│ news\n/);
  await run.stop();
  await window.shows(/the run has ended with code 0/);
  await isRestored(window);
});

test('keeps its shape whatever a member prints, at any size, and has no colours with NO_COLOR', async (context) => {
  const hostile =
    '\x1b[2J\x1b[H\x1b[?1049l\x1b[5;6r\x1b(0\x0e\x1b]0;x\x07\x1b[41mred\tand\u202e\u009b2J 日本語 😀 e\u0301';
  write('bytes', Buffer.concat([randomBytes(20_000), Buffer.from(`\n\x1b[m${'漢'.repeat(60)}\n${hostile}\nlast\n`)]));
  const run = await running({ processes: { 学習: `cat bytes; ${IDLE}`, ['long-'.repeat(10)]: IDLE } });
  const window = await top(context, { env: { NO_COLOR: '1' } });
  await window.keys('Down');
  for (const [columns, rows] of [
    [80, 24],
    [20, 5],
    [132, 40],
  ]) {
    await window.resize(columns, rows);
    if (columns < 80) {
      await expect.poll(async () => (await window.screen()).split('\n')).toHaveLength(5);
      continue;
    }
    const borders = async () =>
      (await window.screen())
        .split('\n')
        .slice(1, -1)
        .map((row) => row.replace('学習', 'wide').indexOf('│'));
    await expect.poll(async () => [(await borders()).length, new Set(await borders()).size]).toEqual([rows - 2, 1]);
    await window.shows(/> 学習 .*red +and2J 日本語 😀 e\u0301\n.*│ last\n.*q quit$/su);
    expect([await window.screen('-e'), await window.ask('#{alternate_on}')]).toEqual([
      expect.not.stringContaining('\x1b'),
      '1',
    ]);
  }
  await Promise.all([window.close(), run.stop()]);
});

test('keeps up with a member that prints often', async (context) => {
  const run = await running({
    processes: { a: `${untilFile('go')}; for n in $(seq 1000); do echo step $n; sleep 0.001; done; ${IDLE}` },
  });
  const window = await top(context);
  await window.shows(/q quit/);
  write('go', '');
  await window.shows(/step 1000/);
  await Promise.all([window.close(), run.stop()]);
});

test('answers its keys while a member floods it', async (context) => {
  const run = await running({
    processes: { flood: { command: 'timeout 60 yes a line of the flood', quiet: true }, calm: IDLE },
  });
  const window = await top(context);
  await window.shows(/a line of the flood/);
  await window.keys('j', 'x');
  await window.shows(/> flood +stopped/);
  await Promise.all([window.close(), run.stop()]);
});

test.for([
  ['Ctrl-C', (window) => window.keys('C-c')],
  ['SIGTERM', async () => send(Number(await written('pid')), 'SIGTERM')],
  ["the launcher's death", async () => send((await status()).pid, 'SIGKILL')],
])('gives the terminal back after %s', async ([, end], context) => {
  const run = await running(STACK);
  const window = await top(context);
  await window.shows(/q quit/);
  await end(window);
  await isRestored(window);
  await run.stop();
});

test("lists a sweep's runs, with its progress and the best so far", async (context) => {
  const script = `echo reward $N; [ $N -lt 3 ] || { echo > up; ${untilFile('go')}; }`;
  const sweep = startBrood([
    'sweep',
    '--set',
    'N=1..4',
    '--jobs',
    '1',
    '--metric',
    'reward=/reward (.*)/',
    '--out',
    'out',
    '--',
    'sh',
    '-c',
    script,
  ]);
  await written('up');
  const window = await top(context);
  await window.shows(
    /2\/4 done.*N=2 +best .* 2 │.*N=3 +running .* 3 │.*N=4 +waiting.*█+░+.*best so far: max reward 2/s,
  );
  await window.keys('j', 'j');
  await window.shows(/│ reward 3/);
  await window.keys('x');
  await window.shows(/N=3 +unfinished/);
  write('go', '');
  await window.shows(/the sweep has ended/);
  await Promise.all([isRestored(window), sweep.ended]);
});

describe('brood up --top', () => {
  async function shown(context) {
    rewrite({ processes: { a: `${untilFile('go')}; echo last words; exit 3` } });
    const window = await terminal(context, `${BROOD} up --top`);
    await window.shows(/a +ready.*q quit/s);
    return window;
  }

  test('leaves why the run ended on the screen', async (context) => {
    const window = await shown(context);
    write('go', '');
    await window.shows(/a \| last words.*ended with code 3.*ended with 3/s);
    await isRestored(window);
  });

  test('ends the run on Ctrl-C', async (context) => {
    const window = await shown(context);
    await window.keys('C-c');
    await window.shows(/brood got SIGINT.*ended with 130/s);
    await isRestored(window);
  });

  test('goes on with plain output after q', async (context) => {
    const window = await shown(context);
    await window.keys('q');
    await window.shows(/^brood: started a [^\n]*$/);
    await brood(['stop']);
    await isRestored(window);
  });
});
