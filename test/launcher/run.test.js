import { expect, test } from 'vitest';
import { BROOD, brood, listener, start, startBrood } from '../support/cli.js';
import { pidIn, read, untilFile, write, written } from '../support/files.js';
import { needProgram, WITH_PYTHON } from '../support/needs.js';
import { isAlive, send, sendToGroup } from '../support/processes.js';

test('the program is main, and keeps our input and output', async () => {
  const job = `${untilFile('pid')}; cat; echo problem >&2; exit 3`;
  const result = await brood(['run', '--with', 'echo $$ > pid; exec sleep 60', '--', 'sh', '-c', job], {
    input: 'typed\n',
  });
  expect(result).toMatchObject({ code: 3, stdout: 'typed\n', stderr: expect.stringMatching(/^problem$/m) });
  expect(isAlive(await pidIn('pid'))).toBe(false);
});

test('its arguments are passed as they are', async () => {
  expect((await brood(['run', 'echo', '${HOME}', '--with', '$${x}', '--help'])).stdout).toBe(
    '${HOME} --with $${x} --help\n',
  );
});

test('companions are named after their programs', async () => {
  const { stderr } = await brood(['run', '--with', 'sleep 60', '--with', 'A=1 /bin/sleep 60', '--', 'true']);
  expect(stderr.match(/(?<=started )\S+/g)).toEqual(['sleep', 'sleep-2', 'true']);
});

test.each([
  [['--timeout', '100ms', '--', 'sleep', '60'], 124],
  [['--with', 'exit 5', '--', 'sleep', '60'], 5],
  [['--', 'no-such-program'], 127],
])('%j ends with %i', async (args, code) => {
  expect((await brood(['run', ...args])).code).toBe(code);
});

// A file object would swallow a KeyboardInterrupt that comes while it is being finalized.
const CLEANS_UP = `
import os, signal, time
def log(text): open('log', 'a').write(text + '\\n')
signal.signal(signal.SIGTERM, lambda *_: (log('SIGTERM'), os._exit(1)))
try:
    os.write(os.open('up', os.O_CREAT | os.O_WRONLY), b'up\\n'); time.sleep(60)
except KeyboardInterrupt:
    time.sleep(0.6); log('cleaned up')
`;

test('after Ctrl-C, no SIGTERM cuts its clean-up short', WITH_PYTHON, async () => {
  const launcher = startBrood(['run', '--', 'python3', write('job.py', CLEANS_UP)]);
  await written('up');
  sendToGroup(launcher.pid, 'SIGINT');
  expect((await launcher.ended).signal).toBe('SIGINT');
  expect(read('log')).toBe('cleaned up\n');
});

test('a SIGINT to brood alone did not reach it, so it gets its stop signal', WITH_PYTHON, async () => {
  const launcher = startBrood(['run', '--', 'python3', write('job.py', CLEANS_UP)]);
  await written('up');
  send(launcher.pid, 'SIGINT');
  expect((await launcher.ended).signal).toBe('SIGINT');
  expect(read('log')).toBe('SIGTERM\n');
});

test('a background job, which a shell makes deaf to Ctrl-C, still gets a polite signal', async () => {
  const launcher = startBrood(['run', '--', 'sh', '-c', "sh -c 'echo > up; exec sleep 60' & wait"]);
  await written('up');
  sendToGroup(launcher.pid, 'SIGINT');
  expect((await launcher.ended).stderr).not.toContain('had to be killed');
});

test('a SIGTERM to the whole group is not repeated', async () => {
  const job = `trap 'echo TERM >> log' TERM; echo > up; until [ -e log ]; do sleep 0.02; done; sleep 0.5`;
  const launcher = startBrood(['run', '--', 'sh', '-c', job]);
  await written('up');
  sendToGroup(launcher.pid, 'SIGTERM');
  expect((await launcher.ended).signal).toBe('SIGTERM');
  expect(read('log')).toBe('TERM\n');
});

test.each(['PORT', 'localhost:PORT', 'http://127.0.0.1:PORT/'])(
  '--wait %s starts the program when that answers',
  async (form) => {
    const { port, close } = await listener();
    await close();
    write(
      'web.js',
      `setTimeout(() => require('http').createServer((_, r) => r.end()).listen(${port}, '127.0.0.1', () => require('fs').writeFileSync('listens', '')), 300); setTimeout(process.exit, 60000)`,
    );
    const other = await listener();
    const args = ['--with', 'node web.js', '--wait', String(other.port), '--wait', form.replace('PORT', port)];
    const connect = `require('net').connect(${port}, '127.0.0.1', () => process.exit(0))`;
    const { code } = await brood(['run', ...args, '--', process.execPath, '-e', connect]);
    await other.close();
    expect(code).toBe(0);
  },
);

test('--wait ends with the companion that it waits for, and refuses nonsense', async () => {
  const { port, close } = await listener();
  await close();
  expect(await brood(['run', '--with', 'sleep 0.2; exit 5', '--wait', String(port), '--', 'true'])).toMatchObject({
    code: 5,
    stderr: expect.stringMatching(/true +never started/),
  });
  expect(await brood(['run', '--wait', 'roscore', '--', 'true'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('--wait must be a port'),
  });
});

test('--grace is the time that the program has, and is named when it runs out', async () => {
  const launcher = startBrood(['run', '--grace', '200ms', '--', 'sh', '-c', "trap '' TERM; echo > up; exec sleep 60"]);
  await written('up');
  send(launcher.pid, 'SIGTERM');
  expect((await launcher.ended).stderr).toMatch(/killed after 200ms.*stop\.grace with --grace/);
});

test('--out keeps the record and the output, which still arrives as it was written', async () => {
  const result = await brood(['run', '--out', 'out', '--', 'sh', '-c', 'cat; echo problem >&2; exit 3'], {
    input: 'typed',
  });
  expect(result).toMatchObject({ code: 3, stdout: 'typed', stderr: expect.stringMatching(/^problem$/m) });
  expect(read('out/logs/sh.log').split('\n').sort()).toEqual(['', 'problem', 'typed']);
  expect(JSON.parse(read('out/run.json')).code).toBe(3);
});

test('with --out the program still has a tty, and gets Ctrl-C once', WITH_PYTHON, async (context) => {
  needProgram(context, 'script', 'bsdutils');
  write('job.py', `import os\nprint(os.isatty(0), os.isatty(1))\n${CLEANS_UP}`);
  const terminal = start(['script', '-qec', `exec ${BROOD} run --out out -- python3 job.py`, '/dev/null'], {
    input: null,
  });
  await written('up');
  terminal.child.stdin.write('\x03');
  expect((await terminal.ended).stdout).toContain('True True');
  expect([read('log'), read('out/logs/python3.log')]).toEqual(['cleaned up\n', 'True True\n']);
});
