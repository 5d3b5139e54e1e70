// Typing at a member: at brood up, and through brood attach.
import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, test } from 'vitest';
import { BROOD, brood, request, startBrood, up } from '../support/cli.js';
import { read, untilFile, write, written } from '../support/files.js';
import { needIsolation, needProgram, WITH_PYTHON } from '../support/needs.js';
import { send, stat } from '../support/processes.js';
import { IDLE, rewrite, running, status } from '../support/stack.js';
import { MODES, terminal, USUAL_MODES } from '../support/tmux.js';

const DEBUGGED = 'answer = 41\nbreakpoint()\nprint("went on with", answer)\n';
const KEYS = `import os, sys, tty
tty.setraw(0)
os.write(1, b"press\\r\\n")
while (key := os.read(0, 16)) != b"q": os.write(1, b"key " + key.hex().encode() + b"\\r\\n")`;
const typed = (command, more) => ({ command, stdin: 'terminal', ...more });

async function isRestored(window) {
  expect([await written('after'), await window.ask(MODES)]).toEqual([read('before').trim(), USUAL_MODES]);
  await window.close();
}

describe('at brood up', WITH_PYTHON, () => {
  test('breakpoint() suggests -i, and works with it', async (context) => {
    write('api.py', DEBUGGED);
    const processes = {
      api: { command: 'python3 api.py', main: true },
      other: `${untilFile('talk')}; echo a line; ${IDLE}`,
    };
    expect((await up({ processes })).stderr).toContain('"brood up -i api"');
    const window = await terminal(context, `${BROOD} up -i api --out out`);
    await window.shows(/api {3}\| \(Pdb\)$/);
    await window.keys('answer += 2', 'BSpace', '1');
    await window.shows(/\(Pdb\) answer \+= 1$/);
    write('talk', '');
    await window.shows(/other \| a line\napi {3}\| \(Pdb\) answer \+= 1$/);
    expect(await window.ask('#{cursor_x}')).toBe(String('api   | (Pdb) answer += 1'.length));
    await window.keys('Enter', 'c', 'Enter');
    await window.shows(/api {3}\| went on with 42.*ended with 0/s);
    expect(read('out/logs/api.log')).toContain('(Pdb) answer += 1\n(Pdb) c\nwent on with 42\n');
    await isRestored(window);
  });

  test('a Python prompt has its line editing and history, and Ctrl-C ends the run', async (context) => {
    rewrite({ processes: { py: typed(['/usr/bin/python3', '-q'], { env: { HOME: '.' } }) } });
    const window = await terminal(context, `${BROOD} up`);
    await window.shows(/py \| >>>$/);
    await window.keys('6 7', 'Left', 'Left', '*', 'Enter');
    await window.shows(/py \| >>> 6\* 7\npy \| 42\npy \| >>>$/);
    await window.keys('Up', 'C-a', '1');
    await window.shows(/py \| >>> 16\* 7$/);
    expect(await window.ask('#{cursor_x}')).toBe('10');
    await window.keys('C-c');
    await window.shows(/ended with 130/);
    expect(await window.screen()).not.toContain('killed');
    await isRestored(window);
  });

  test('Ctrl-C at a breakpoint lets the program save', async (context) => {
    write('api.py', 'try:\n  breakpoint()\n  print(1)\nfinally:\n  open("saved", "w").write("yes")\n');
    rewrite({ processes: { api: typed('python3 api.py') } });
    const window = await terminal(context, `${BROOD} up`);
    await window.shows(/\(Pdb\)$/);
    await window.keys('C-c');
    await window.shows(/ended with 130/);
    expect(read('saved')).toBe('yes');
    await isRestored(window);
  });

  test("breakpoint() in a Procfile's entry, which waits, suggests -i too", async () => {
    write('api.py', DEBUGGED);
    write('Procfile', 'api: python3 api.py\n');
    const run = startBrood(['up']);
    await run.prints(/"brood up -i api"/);
    await brood(['stop']);
    expect((await run.ended).stderr.match(/brood up -i/g)).toHaveLength(1);
  });

  test('a program that reads single keys gets each at once', async (context) => {
    rewrite({ processes: { teleop: typed(['python3', write('keys.py', KEYS)]) } });
    const window = await terminal(context, `${BROOD} up`);
    await window.shows(/press/);
    await window.keys('i');
    await window.shows(/teleop \| key 69/);
    await window.keys('q');
    await window.shows(/ended with 0/);
    await isRestored(window);
  });

  test('Ctrl-Z gives the shell its terminal, and in the background nothing is read', async (context) => {
    rewrite({ processes: { cat: typed('echo up; exec cat') } });
    const window = await terminal(context, 'PS1=$ bash --norc');
    await window.type(`${BROOD} up`);
    await window.shows(/cat \| up/);
    await window.keys('C-z');
    await window.shows(/Stopped/);
    await window.type('bg; echo in the $((1 + 1))nd shell');
    await window.shows(/in the 2nd shell/);
    expect(stat((await status()).pid).state).not.toBe('T');
    await window.type('clear; fg');
    const typeAndLook = () => window.type('word').then(() => window.screen());
    await expect.poll(typeAndLook, { interval: 200 }).toContain('cat | word');
    await window.close();
  });

  test('input that is no terminal is passed on too', async () => {
    const { stdout } = await up({ processes: { a: typed('read word; echo got $word') } }, [], { input: 'piped\n' });
    expect(stdout).toContain('a | got piped\n');
  });
});

describe('brood attach', () => {
  const attach = (context, name, options) => terminal(context, `${BROOD} attach ${name}`, options);

  test.for([false, true])(
    'shows where a debugger waits, and can be left and joined again (isolated: %s)',
    WITH_PYTHON,
    async (isolate, context) => {
      if (isolate) needIsolation(context);
      await up({ isolate, processes: { api: typed(`python3 ${write('api.py', DEBUGGED)}`), other: IDLE } }, ['-d']);
      const first = await attach(context, 'api');
      await first.shows(/\(Pdb\)$/);
      await first.keys('answer = 7', 'C-]');
      await first.shows(/you have left api, which keeps running.\nended with 0/);
      await isRestored(first);
      const second = await attach(context, 'api');
      await second.shows(/\(Pdb\) answer = 7$/);
      await second.keys('Enter', 'c', 'Enter');
      await second.shows(/went on with 7\n+brood: api has ended.\nended with 0/);
      await Promise.all([second.close(), brood(['stop'])]);
    },
  );

  test('passes every key, and each resize', WITH_PYTHON, async (context) => {
    const size = `trap 'stty size' WINCH; stty size; ${untilFile('never')}`;
    const run = await running({ processes: { keys: typed(['python3', write('keys.py', KEYS)]), size: typed(size) } });
    const window = await attach(context, 'keys');
    await window.shows(/press/);
    for (const [key, hex] of Object.entries({
      'C-c': '03',
      'C-z': '1a',
      'C-s': '13',
      Enter: '0d',
      Up: '1b5b41',
      é: 'c3a9',
    })) {
      await window.keys(key);
      await window.shows(new RegExp(`key ${hex}$`));
    }
    const other = await attach(context, 'size', { columns: 100, rows: 30 });
    await other.shows(/30 100$/);
    await other.resize(90, 20);
    await other.shows(/20 90$/);
    await run.stop();
    await other.shows(/size has ended/);
    await Promise.all([window.close(), other.close()]);
  });

  test("shows an editor's present screen, which stays out of the log", async (context) => {
    needProgram(context, 'vim.tiny', 'vim-tiny');
    write('notes', Array.from({ length: 100 }, (_, n) => `line ${n + 1}\n`).join(''));
    const run = await running(
      { processes: { vi: typed('vim.tiny -u NONE -N -n notes', { main: true, env: { TERM: 'xterm' } }) } },
      ['--out', 'out'],
    );
    const first = await attach(context, 'vi');
    await first.shows(/^line 1\nline 2\n/);
    await first.keys('C-e', 'C-e', 'jjA edited');
    await first.shows(/^line 3\nline 4\nline 5 edited\n/);
    const seen = await first.screen();
    await first.keys('C-]');
    await first.shows(/ended with 0/);
    await isRestored(first);
    const second = await attach(context, 'vi');
    await expect.poll(second.screen).toBe(seen);
    await second.keys(' twice', 'Escape');
    await second.type(':wq');
    expect([(await run.ended).code, read('notes').split('\n')[4]]).toEqual([0, 'line 5 edited twice']);
    expect(read('out/logs/vi.log')).not.toContain('line 2');
    await second.close();
  });

  test('stays through a restart, and restores the terminal when the launcher is killed', async (context) => {
    const run = await running({
      processes: {
        a: typed(`echo >> lives; printf '\\033[?1049h\\033[?25l\\033[?1000hlife %s' $(wc -l < lives); ${IDLE}`),
      },
    });
    const window = await attach(context, 'a');
    await window.shows(/life 1/);
    await brood(['restart', 'a']);
    await window.shows(/life 2/);
    send(run.pid, 'SIGKILL');
    await window.shows(/ended with/);
    await isRestored(window);
  });

  test('by a client that stalls does not hold the member up, and that client gets the present screen', async () => {
    const command = `echo $BROOD_SOCKET > socket; read go; seq 400000; echo > done; ${IDLE}`;
    const run = await running({ processes: { a: typed(command, { quiet: true }) } });
    const client = connect(await written('socket')).setEncoding('utf8');
    client.write('attach a 80 24\n');
    await once(client, 'readable');
    await request(await written('socket'), `input a ${btoa('\r')}`);
    await written('done');
    let text = '';
    client.on('data', (chunk) => {
      text += chunk;
    });
    const replies = () =>
      text
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    await expect
      .poll(() =>
        replies()
          .map(({ base64 }) => atob(base64))
          .join(''),
      )
      .toContain('400000');
    expect([replies().filter(({ whole }) => whole).length > 1, text.length < 2e6]).toEqual([true, true]);
    client.destroy();
    await run.stop();
  });

  test('says what is missing', async (context) => {
    const run = await running({ processes: { plain: IDLE, rests: typed(IDLE, { manual: true }) } });
    for (const args of [['attach', 'plain'], ['top'], ['up', '--top']])
      expect(await brood(args)).toMatchObject({
        code: 2,
        stderr: expect.stringMatching(/needs a terminal.*"brood ps" and "brood logs"/),
      });
    const window = await terminal(context, `for name in plain rests plian; do ${BROOD} attach $name; done`, {
      columns: 200,
    });
    await window.shows(/"stdin: terminal".*\n.*rests is not running.*\n.*Did you mean "plain"\?\nended with 2/);
    await Promise.all([isRestored(window), run.stop()]);
  });
});

test(
  'a member that asks its terminal where the cursor is gets an answer with nobody attached',
  WITH_PYTHON,
  async () => {
    write('ask.py', 'import os, tty\ntty.setraw(0)\nos.write(1, b"ab\\x1b[6n")\nprint(os.read(0, 16))');
    expect((await up({ processes: { a: typed('python3 ask.py') } })).stdout).toContain(String.raw`b'\x1b[1;3R'`);
  },
);
