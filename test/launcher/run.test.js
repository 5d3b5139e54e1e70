import { expect, test } from 'vitest';
import { brood, startBrood } from '../support/cli.js';
import { pidIn, read, untilFile, write, written } from '../support/files.js';
import { WITH_PYTHON } from '../support/needs.js';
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
