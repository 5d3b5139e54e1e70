import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { BROOD, brood, up } from '../support/cli.js';
import { exists, here, read, untilFile, write } from '../support/files.js';
import { need, succeeds } from '../support/needs.js';
import { startAsUser } from '../support/ordinary-user.js';
import { send } from '../support/processes.js';
import { IDLE, rewrite, running } from '../support/stack.js';
import { MODES, terminal, USUAL_MODES } from '../support/tmux.js';

const relayed = async (text) => (await up({ processes: { a: `cat ${write('text', text)}` } })).stdout;
const needTqdm = (context) =>
  need(context, succeeds('/usr/bin/python3 -c "import tqdm"'), 'tqdm (Debian: python3-tqdm)');

describe('shared output', () => {
  test.each([
    ['\x1b[2J\x1b[H\x1bc\x1b[3Jclear', 'clear'],
    ['\x1b[?25l\x1b[?1049h\x1b[?1000h\x1b[>4;2m\x1b[5;9r\x1b(0\x0emodes', 'modes'],
    ['\x1b]0;title\x07\x1b]52;c;YQ==\x1b\\\x1bPq\x1b\\\x1b[6n\x05strings', 'strings'],
    ['\u009b2J\f\v£ é', '2J£ é'],
    ['\x1b]0;never ended', ''],
    ['\b\b\bab\bc\x1b', 'ac'],
    ['\x1b[1;38;5;0mon\x1b[22;39m \x1b[48;2;0;0;0moff\x1b[49m', undefined],
  ])('of %j', async (text, shown = text) => {
    expect(await relayed(text)).toBe(`a | ${shown}\n`);
  });

  test("keeps a colour from line to line, and out of others' lines", async () => {
    expect(await relayed('\x1b[31mone\ntwo\x1b[0m\nthree')).toBe(
      'a | \x1b[31mone\x1b[m\na | \x1b[31mtwo\x1b[0m\na | three\n',
    );
  });

  test('never changes the terminal, nor do brood logs and the quotes in messages', async (context) => {
    const rude = `printf '\\033[?1049h\\033[?25l\\033[?7l\\033[?1h\\033[3;9rrude\\n\\033[?1000h'; ${BROOD} logs > logged; ${IDLE}`;
    rewrite({ processes: { a: { command: rude, tty: true, ready: { file: 'never', timeout: '3s' } } } });
    const window = await terminal(context, `${BROOD} up; cat logged`);
    await window.shows(/a \| rude.*ended with/s);
    expect(await window.ask(MODES)).toBe(USUAL_MODES);
    await window.close();
  });

  test('of a quiet member is logged, and shown only if it fails', async () => {
    const { stdout, stderr } = await up({ processes: { a: { command: 'echo secret; exit 1', quiet: true } } }, [
      '--out',
      'out',
    ]);
    expect([stdout, read('out/logs/a.log'), stderr]).toEqual([
      '',
      'secret\n',
      expect.stringContaining('Its last lines:\n    secret'),
    ]);
  });
});

describe('several progress bars', () => {
  const NESTED = `import os, time, tqdm
for epoch in tqdm.trange(3, desc="outer", mininterval=0):
    for step in tqdm.trange(20, desc="inner", mininterval=0, leave=False):
        while step == 10 and not os.path.exists("go"): time.sleep(0.02)
    tqdm.tqdm.write(f"epoch {epoch} is done")`;

  test('leave their last state in a log, and the lines between', async (context) => {
    needTqdm(context);
    write('go', '');
    await up({ processes: { a: `/usr/bin/python3 ${write('bars.py', NESTED)}` } }, ['--out', 'out']);
    const lines = read('out/logs/a.log')
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean);
    expect(lines).toEqual([
      'epoch 0 is done',
      'epoch 1 is done',
      'epoch 2 is done',
      expect.stringMatching(/^outer: 100%/),
    ]);
  });

  test("stand below another member's lines, which stay whole", async (context) => {
    needTqdm(context);
    rewrite({
      processes: {
        a: `/usr/bin/python3 ${write('bars.py', NESTED)}`,
        b: `${untilFile('talk')}; seq -f 'line %g' 3; ${IDLE}`,
      },
    });
    const window = await terminal(context, `${BROOD} up`);
    await window.shows(/a \| outer: +0%.*\na \| inner: +50%.*$/);
    write('talk', '');
    await window.shows(/\)\nb \| line 1\nb \| line 2\nb \| line 3\na \| outer: +0%.*\na \| inner: +50%.*$/);
    await window.keys('C-c');
    await window.shows(/ended with 130/);
    await window.close();
  });

  test('that are erased and written anew, as rich and ink do, do not pile up', async () => {
    const frames = Array.from(
      { length: 30 },
      (_, n) => `${n > 0 ? '\x1b[2K\x1b[1A\x1b[2K\x1b[1A\x1b[2K\x1b[G' : ''}one ${n}\ntwo ${n}\n`,
    );
    expect(await relayed(`${frames.join('')}done\n`)).toMatch(
      /^(a \| one 0\na \| two 0\n)?a \| one 29\na \| two 29\na \| done\n$/,
    );
  });
});

test("a member's tty is as wide as the window less the prefix, also after a resize", async (context) => {
  rewrite({
    processes: { wide: { command: `trap 'stty size <&1' WINCH; stty size <&1; ${untilFile('never')}`, tty: true } },
  });
  const window = await terminal(context, `${BROOD} up`, { columns: 150, rows: 30 });
  await window.shows(/wide \| 30 143/);
  await window.resize(100, 20);
  await window.shows(/wide \| 20 93/);
  await window.close();
});

describe('ready.http', () => {
  const web = (answer) => [
    process.execPath,
    '-e',
    `require('http').createServer((q, r) => r.writeHead(${answer}).end()).listen(+process.env.PORT, '127.0.0.1'); setTimeout(process.exit, 60000)`,
  ];
  const probed = (answer, more) =>
    up({
      ports: ['PORT'],
      processes: {
        web: { command: web(answer), ready: { http: '${PORT}', ...more } },
        job: { command: 'true', after: 'web', main: true },
      },
    });

  test('asks as curl does, and takes the statuses that it is given', async () => {
    expect((await probed("q.headers.accept?.includes('*/*') ? 200 : 404")).code).toBe(0);
    expect((await probed(401, { status: [200, 401] })).code).toBe(0);
  });
});

describe('PostgreSQL, started by pg_ctl,', () => {
  async function database(context, more) {
    need(context, exists('/usr/lib/postgresql'), 'PostgreSQL (Debian: postgresql)');
    const env = {
      PATH: `/usr/lib/postgresql/${readdirSync('/usr/lib/postgresql').at(-1)}/bin:${process.env.PATH}`,
      PGDATA: here('data'),
      LC_ALL: 'C',
    };
    const db = { command: `initdb -N > /dev/null && pg_ctl start -o "-c listen_addresses= -k ${here()}"`, ...more };
    rewrite({ processes: { db } });
    return startAsUser(['up'], { env });
  }

  test('is stopped, and a line says so and names leftovers: wait', async (context) => {
    expect((await (await database(context)).ended).stderr).toMatch(
      /db left \d+ processes running, which were stopped.*"leftovers: wait"/,
    );
  });

  test('with leftovers: wait is said to have ended when it is killed, and fails a run that requires it', async (context) => {
    const launcher = await database(context, { leftovers: 'wait', required: true });
    await expect.poll(() => launcher.text('stdout'), { timeout: 100_000 }).toContain('server started');
    await expect
      .poll(async () => JSON.parse((await startAsUser(['ps', '--json']).ended).stdout).members[0].tree[0].command)
      .toMatch(/postgres/);
    send(Number.parseInt(read('data/postmaster.pid'), 10), 'SIGQUIT');
    expect(await launcher.ended).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('db ended, because the daemon that it had started has ended'),
    });
  });
});

test('a daemon that brood stops is recorded as stopped', async () => {
  const run = await running({ processes: { db: { command: 'sleep 60 &', leftovers: 'wait', required: true } } });
  await expect
    .poll(async () => JSON.parse((await brood(['ps', '--json'])).stdout).members[0].tree.map(({ command }) => command))
    .toEqual(['sleep 60']);
  expect(await run.stop()).toMatchObject({ code: 0, stderr: expect.stringContaining('db  stopped (its daemon)') });
});
