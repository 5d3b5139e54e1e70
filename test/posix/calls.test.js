import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import * as posix from 'brood/posix';
import { describe, expect, test } from 'vitest';
import { program } from '../support/cli.js';
import { exists, here, read, script, write } from '../support/files.js';
import { send, stat } from '../support/processes.js';

const { P_WAIT, P_NOWAIT, P_DETACH, WNOHANG, spawnv, spawnvp, waitpid } = posix;
const shell = (code, options) => spawnv(P_NOWAIT, '/bin/sh', ['sh', '-c', code], options);

describe('waitpid', () => {
  test('tells of a stop, a continuation and the end, and then knows the child no more', async () => {
    const pid = spawnvp(P_NOWAIT, 'sleep', ['sleep', '60']);
    expect(stat(pid).ppid).toBe(process.pid);
    expect(await waitpid(pid, WNOHANG)).toEqual([0, 0]);
    const stopped = waitpid(pid, posix.WUNTRACED);
    send(pid, 'SIGSTOP');
    expect(posix.WSTOPSIG((await stopped)[1])).toBe(19);
    const continued = waitpid(pid, posix.WCONTINUED);
    send(pid, 'SIGCONT');
    expect(posix.WIFCONTINUED((await continued)[1])).toBe(true);
    const both = Promise.allSettled([waitpid(pid), waitpid(pid)]);
    send(pid, 'SIGTERM');
    expect(await both).toMatchObject([{ value: [pid, 15] }, { reason: { code: 'ECHILD' } }]);
  });

  test('waits for any child, also one that is started later, or for a group', async () => {
    const slow = shell('exec sleep 60', { group: 'new' });
    const any = waitpid(-1);
    const quick = shell('exit 1');
    expect(await any).toEqual([quick, 256]);
    posix.killpg(slow, 'SIGKILL');
    expect(await waitpid(-slow)).toEqual([slow, 9]);
  });

  test('never takes a child of node:child_process', async () => {
    const theirs = spawn('sh', ['-c', 'exit 7'], { stdio: 'ignore' });
    for (const pid of [theirs.pid, -1, 0]) await expect(waitpid(pid)).rejects.toMatchObject({ code: 'ECHILD' });
    expect(await once(theirs, 'exit')).toEqual([7, null]);
  });

  test("knows a Popen3's pid", async () => {
    const child = new posix.Popen3('exit 2');
    expect(await waitpid(child.pid)).toEqual([child.pid, 512]);
    expect(await child.wait()).toBe(512);
  });
});

test("argv[0] is the caller's, and only the p forms search", async () => {
  await spawnv(P_WAIT, '/bin/sh', ['other', '-c', 'echo $0'], { stdout: { file: here('out') } });
  expect(read('out')).toBe('other\n');
  expect(() => spawnv(P_WAIT, 'true', ['true'])).toThrow(
    expect.objectContaining({ code: 'ENOENT', syscall: 'execve' }),
  );
  script('bin/tool', 'exit $CODE');
  expect(await posix.spawnvpe(P_WAIT, 'tool', ['tool'], { PATH: here('bin'), CODE: '6' })).toBe(6);
});

test('a child has no ignored signal and no stray descriptor, and its streams may be swapped', async () => {
  expect(await text(posix.popen(['grep', '-E', '^Sig(Blk|Ign)', '/proc/self/status']))).toMatch(
    /^SigBlk:\s0+\nSigIgn:\s0+\n$/,
  );
  expect(await text(posix.popen(['ls', '/proc/self/fd']))).toBe('0\n1\n2\n3\n');
  expect(await program("await posix.spawnvp(0, 'sh', ['sh', '-c', 'echo err >&2'], { stdout: 2, stderr: 1 })")).toBe(
    'err',
  );
});

test('P_DETACH leaves no zombie, even while the caller is busy', () => {
  const pid = spawnvp(P_DETACH, 'true', ['true']);
  const deadline = Date.now() + 20_000;
  while (stat(pid) && Date.now() < deadline);
  expect(stat(pid)).toBeUndefined();
});

test('setsid, and sameGroup with a process that is gone', async () => {
  write(
    'child.mjs',
    `import * as posix from '${import.meta.resolve('brood/posix')}'; console.log(posix.setsid() === process.pid, posix.getsid(0) === process.pid)`,
  );
  expect(await text(posix.popen([process.execPath, here('child.mjs')]))).toBe('true true\n');
  expect(posix.sameGroup(process.pid, 2 ** 30)).toBe(false);
  expect(() => posix.processTree(2 ** 30)).toThrow(expect.objectContaining({ code: 'ESRCH' }));
});

describe('streams', () => {
  test("mode 'b' gives bytes, 't' whole characters, and bufsize is the highWaterMark", async () => {
    const [bytes, stdin] = posix.popen2(String.raw`printf '\377'`, 100, 'b');
    expect([bytes.readableHighWaterMark, stdin.writableHighWaterMark]).toEqual([100, 100]);
    expect(await bytes.toArray()).toEqual([Buffer.from([255])]);
    expect(
      await posix.os.popen4(String.raw`printf '\342\202'; sleep 0.05; printf '\254'`, 't', 0)[1].toArray(),
    ).toEqual(['€']);
  });

  test('closing a reader gives the child SIGPIPE', async () => {
    const stream = posix.popen(['yes']);
    await once(stream, 'readable');
    expect(await stream.close()).toBe(13);
  });

  test('closing a writer first writes all that is queued', async () => {
    const stream = posix.popen(`wc -c > ${here('count')}`, 'w');
    stream.write(Buffer.alloc(3_000_000));
    expect(await stream.close()).toBe(0);
    expect(read('count')).toBe('3000000\n');
  });

  test('that are dropped leave nothing, and do not keep the caller alive', async () => {
    const source = `
      import { readdirSync, readFileSync } from 'node:fs';
      import { setTimeout as sleep } from 'node:timers/promises';
      const state = () => readdirSync('/proc/self/fd').length + readFileSync('/proc/self/task/' + process.pid + '/children', 'utf8');
      await posix.system('true');
      const before = state();
      for (let i = 0; i < 10; i++) (() => { posix.popen3('cat'); new posix.Popen4('cat'); posix.popen('cat', 'w'); posix.popen('while echo; do sleep 0.1; done') })();
      while (state() !== before) { gc(); await sleep(10); }
      globalThis.kept = posix.popen2('cat');
      console.log('clean');`;
    expect(await program(source, { env: { NODE_OPTIONS: '--expose-gc' } })).toBe('clean');
  });
});

test.each([
  ['mode', (touch) => spawnvp(2, 'touch', touch)],
  ['mode', (touch) => posix.popen(touch, 'rw')],
  ['mode', (touch) => posix.popen2(touch, -1, 'r')],
  ['mode', (touch) => posix.os.popen3(touch, 4096)],
  ['bufsize', (touch) => posix.popen4(touch, 'b')],
  ['argv', () => spawnvp(P_WAIT, 'touch', [])],
  ['argv\\[0\\]', (touch) => spawnvp(P_WAIT, 'touch', ['', touch[1]])],
  ['argv\\[2\\]', (touch) => spawnvp(P_WAIT, 'touch', [...touch, 'a\0'])],
  ['env', (touch) => posix.spawnvpe(P_WAIT, 'touch', touch, { 'A=B': '' })],
  ['env', (touch) => posix.spawnvpe(P_WAIT, 'touch', touch, { 'A\0': '' })],
  ['env', (touch) => posix.spawnvpe(P_WAIT, 'touch', touch)],
  ['stdout', (touch) => spawnvp(P_WAIT, 'touch', touch, { stdout: 'pipe' })],
  ['group', (touch) => spawnvp(P_DETACH, 'touch', touch, { group: 'inherit' })],
  ['pid', () => posix.getpgid(1.5)],
  ['pid', () => posix.getsid('1')],
  ['pid', () => waitpid(2 ** 32)],
  ['flags', () => waitpid(2 ** 30, 64)],
  ['pgid', () => posix.setpgid(0, Number.NaN)],
  // With signal 0, a guard that failed would still harm nobody.
  ...[1, 0, -1, -(2 ** 30), 2 ** 32 + 1].map((pgid) => ['pgid', () => posix.killpg(pgid, 0)]),
  ['signal', () => posix.killpg(2 ** 30, 'SIGNOPE')],
  ['signal', () => posix.killpg(2 ** 30, 65)],
  ['signal', () => posix.killpg(2 ** 30)],
])('a wrong %s is named, and nothing is started (%#)', (name, call) => {
  expect(() => call(['touch', here('ran')])).toThrow(
    expect.objectContaining({ name: 'TypeError', message: expect.stringMatching(name) }),
  );
  expect(exists('ran')).toBe(false);
});
