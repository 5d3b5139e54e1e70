// What the library does when its caller changes or dies. Each caller is a Node of its own.
import { chmodSync } from 'node:fs';
import { expect, test } from 'vitest';
import { program, startProgram } from '../support/cli.js';
import { copyOfPackage, here, pidIn, read, write, written } from '../support/files.js';
import { needNamespaces, needRoot, WITH_PYTHON } from '../support/needs.js';
import { isAlive, keepersOf, send, sendToGroup } from '../support/processes.js';

const DAEMON = JSON.stringify(`(setsid sh -c 'echo $$ > pid; exec sleep 60' &); exec sleep 60`);

test.each([
  ['is killed', (caller) => send(caller.pid, 'SIGKILL')],
  ['calls process.exit', (caller) => caller.child.stdin.end('process.exit()')],
  ['throws', (caller) => caller.child.stdin.end('throw 1')],
])('the tree ends when the caller %s', async (_name, end) => {
  const caller = startProgram(`brood.spawn(${DAEMON}); process.stdin.on('data', (code) => eval(String(code)))`, {
    input: null,
  });
  const pid = await pidIn('pid');
  end(caller);
  await caller.ended;
  await expect.poll(() => isAlive(pid)).toBe(false);
});

test('the tree ends when its worker thread does, and leaves no zombie or descriptor', async () => {
  const source = `
    import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { isMainThread, Worker } from 'node:worker_threads';
    const children = () => readdirSync('/proc/self/task').map((id) => { try { return readFileSync('/proc/self/task/' + id + '/children', 'utf8') } catch { return '' } }).join('');
    if (isMainThread) {
      const counts = [];
      for (let round = 0; round < 4; round++) {
        const worker = new Worker(new URL(import.meta.url), { env: { ...process.env, OWN: 'copy' } });
        while (!existsSync('pid')) await sleep(5);
        await worker.terminate();
        while (children()) await sleep(5);
        rmSync('pid');
        counts.push(readdirSync('/proc/self/fd').length);
      }
      console.log(new Set(counts).size, (await brood.run(['echo', 'main'])).stdout);
    } else {
      await brood.run('test "$OWN" = copy');
      await brood.run(${DAEMON});
    }`;
  expect(await program(source)).toBe('1 main');
});

test("after Ctrl-C has ended the caller, the child's clean-up is not cut short", WITH_PYTHON, async () => {
  write(
    'job.py',
    "import os, time\ntry:\n  os.write(os.open('up', os.O_CREAT | os.O_WRONLY), b'\\n'); time.sleep(60)\nexcept KeyboardInterrupt:\n  time.sleep(0.5); open('log', 'w').write('clean\\n')",
  );
  const caller = startProgram("await brood.run(['python3', 'job.py'])");
  await written('up');
  sendToGroup(caller.pid, 'SIGINT');
  expect((await caller.ended).signal).toBe('SIGINT');
  expect(await written('log')).toBe('clean');
});

test('no signal handler is installed', async () => {
  const source = `
    import { readFileSync } from 'node:fs';
    const caught = () => /SigCgt.*/.exec(readFileSync('/proc/self/status', 'utf8'))[0];
    const before = caught();
    await brood.run(['true'], { timeout: '1m' });
    await brood.spawn(['sleep', '60']).stop();
    console.log(before === caught());`;
  expect(await program(source)).toBe('true');
});

test('a reused keeper hands on no stale state', async () => {
  const source = `
    import { mkdirSync } from 'node:fs';
    import { getPriority, setPriority } from 'node:os';
    const say = async (command) => process.stdout.write((await brood.run(command)).stdout);
    await brood.run('umask 077', { cwd: '/', env: { STALE: 'yes' } });
    mkdirSync('sub'); process.chdir('sub'); await say('pwd -P');
    process.umask(0o027); await say('umask');
    process.env.FRESH = 'fresh'; await say('echo $STALE$FRESH');
    process.env = { ...process.env, FRESH: 'replaced' }; await say('echo $FRESH');
    setPriority(19); await say('nice');`;
  expect((await program(source)).split('\n')).toEqual([here('sub'), '0027', 'fresh', 'replaced', '19']);
});

test('a caller that has given up root gets no root children, even if it can no longer read the package', async (context) => {
  needRoot(context);
  const from = copyOfPackage();
  chmodSync(from, 0o700);
  const source = `
    const id = async () => process.stdout.write((await brood.run('echo $(id -u) $(id -G)')).stdout);
    process.setgroups([]); await id();
    process.setgroups([4242]); await id();
    process.setgid(65534); process.setuid(65534); await id();`;
  expect((await program(source, { from })).split('\n')).toEqual(['0 0', '0 0 4242', '65534 65534 4242']);
});

test('keepers are reused, and few stay idle', async () => {
  const caller = startProgram(
    `import { writeFileSync } from 'node:fs';
    const parent = async () => (await brood.run('echo $PPID')).stdout;
    const same = (await parent()) === (await parent());
    await Promise.all(Array.from({ length: 50 }, parent));
    writeFileSync('same', same + '\\n');
    process.stdin.resume();`,
    { input: null },
  );
  await written('same');
  expect(read('same')).toBe('true\n');
  await expect.poll(() => keepersOf(caller.pid)).toHaveLength(1);
  caller.child.stdin.end();
  expect((await caller.ended).code).toBe(0);
});

test("a child starts in a new group when the caller's is outside its PID namespace", async (context) => {
  needNamespaces(context);
  const source =
    "const child = brood.spawn(['true']); console.log(child.pgid === child.pid, (await child.wait()).code)";
  expect(await program(source, { wrapper: ['unshare', '--pid', '--fork', '--mount-proc'] })).toBe('true 0');
});
