import { expect, test } from 'vitest';
import { BROOD, start, startUp, up } from '../support/cli.js';
import { here, untilFile, write } from '../support/files.js';
import { needProgram, WITH_PYTHON } from '../support/needs.js';
import { stat } from '../support/processes.js';

test("members' lines go to stdout in order, and brood's own to stderr", async () => {
  const { stdout, stderr } = await up({
    processes: { job: { command: 'echo 1; echo 2 >&2; echo; echo 3 > /dev/stdout' } },
  });
  expect(stdout).toBe('job | 1\njob | 2\njob | \njob | 3\n');
  expect(stderr).toMatch(/^brood: started job \(pid (\d+), pgid \1\)\n/);
  expect(stderr).toMatch(/\n {2}job {2}exited with code 0\n$/);
});

test('a last line without a newline is shown', async () => {
  expect((await up({ processes: { job: { command: ['printf', 'last'], main: true } } })).stdout).toBe('job | last\n');
});

test('no line of four fast members is cut or mixed', async () => {
  const names = ['a', 'b', 'c', 'd'];
  const processes = Object.fromEntries(names.map((name) => [name, { command: `seq -f '${name}-é-%.0f' 50000` }]));
  const lines = (await up({ processes })).stdout.trimEnd().split('\n');
  expect(lines).toHaveLength(200_000);
  for (const name of names) {
    expect(
      lines.filter((line) => line.startsWith(name)).findIndex((line, i) => line !== `${name} | ${name}-é-${i + 1}`),
    ).toBe(-1);
  }
});

test('a member has a session of its own, and no input', async () => {
  const launcher = startUp({ processes: { job: { command: `readlink /proc/self/fd/0; ${untilFile('done')}` } } }, [], {
    input: 'typed',
  });
  const pid = await launcher.pidOf('job');
  expect(stat(pid)).toMatchObject({ pgid: pid, sid: pid });
  write('done', '');
  expect((await launcher.ended).stdout).toBe('job | /dev/null\n');
});

test("a Python member's lines appear at once", WITH_PYTHON, async () => {
  const launcher = startUp({
    processes: { py: { command: ['python3', '-c', 'import time; print("early"); time.sleep(60)'] } },
  });
  await launcher.prints(/py \| early/);
  launcher.child.kill();
  await launcher.ended;
});

test('a terminal gets colours, unless NO_COLOR is set', async (context) => {
  needProgram(context, 'script', 'bsdutils');
  write('brood.yaml', 'processes: { job: { command: echo hi } }');
  const onTerminal = async (env) =>
    (await start(['script', '-qec', `${BROOD} up`, '/dev/null'], { env: { TERM: 'xterm', ...env }, input: null }).ended)
      .stdout;
  expect(await onTerminal({})).toContain('\x1b[36mjob |\x1b[39m hi');
  expect(await onTerminal({ NO_COLOR: '1' })).not.toContain('\x1b');
});

test('bytes that are not UTF-8 pass through, and CRLF is a line end', async () => {
  const { bytes } = await up({ processes: { job: { command: ['printf', String.raw`\377\376\0x\r\nnext\r\n`] } } });
  expect(bytes.toString('latin1')).toBe('job | \xff\xfe\0x\njob | next\n');
});

test('in a file, a progress bar shows how far it is, and does not pile up', async () => {
  const launcher = startUp({
    processes: {
      job: { command: `printf '\\r%s%%' $(seq 50); ${untilFile('go')}; printf '%s%%\\r' '\r51' $(seq 52 100); echo` },
    },
  });
  await launcher.prints(/50%/);
  write('go', '');
  expect((await launcher.ended).stdout).toBe('job | 50%\njob | 100%\n');
});

test('on a terminal of 80 columns, a progress bar is redrawn in place below the lines', async (context) => {
  needProgram(context, 'tmux');
  const bar = `printf '\\r%s ${'#'.repeat(100)}' 1 2; ${untilFile('more')}; printf '\\r3 done%104s' ''; ${untilFile('never')}`;
  write(
    'brood.yaml',
    JSON.stringify({
      processes: { bar: { command: bar }, log: { command: `${untilFile('more')}; echo a line; sleep 60` } },
    }),
  );
  const tmux = async (...args) => (await start(['tmux', '-S', here('tmux'), '-f', '/dev/null', ...args]).ended).stdout;
  const screen = async () =>
    (await tmux('capture-pane', '-p'))
      .trimEnd()
      .split('\n')
      .filter((line) => line.includes(' | '));
  await tmux('new-session', '-d', '-x', '80', '-y', '24', `exec ${BROOD} up`);
  await expect.poll(screen).toEqual([`bar | 2 ${'#'.repeat(72)}`]);
  write('more', '');
  await expect.poll(screen).toEqual(['log | a line', 'bar | 3 done']);
  await tmux('send-keys', 'C-c');
});

test('a coloured line that ends in CRLF is kept', async () => {
  expect((await up({ processes: { job: { command: ['printf', String.raw`\033[31mfull\r\033[m\n`] } } })).stdout).toBe(
    'job | \x1b[31mfull\x1b[m\n',
  );
});
