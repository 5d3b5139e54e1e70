import { closeSync, openSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { BROOD, brood, program, start, startUp } from '../support/cli.js';
import { copyOfPackage, exists, untilFile, write, written } from '../support/files.js';
import { ownUser } from '../support/native.js';
import { needNamespaces, needRoot } from '../support/needs.js';
import { send } from '../support/processes.js';

test('when descriptors run out at any step, the error says so, none leaks, and the next call works', async () => {
  const source = `
    import { closeSync, openSync } from 'node:fs';
    await brood.run(['true']);
    await posix.system('true');
    const fill = () => { const fds = []; try { for (;;) fds.push(openSync('/dev/null')) } catch { return fds } };
    const calls = [
      () => brood.run(['cat'], { input: 'x' }),
      () => brood.run(['true'], { tty: true }),
      () => brood.pipeline([['true'], ['true']]),
      async () => { const child = new posix.Popen3('true', true); await Promise.all([child.wait(), child.fromchild.toArray(), child.childerr.toArray()]); child.tochild.destroy() },
    ];
    const seen = new Set();
    for (const call of calls) for (let free = 0; free < 14; free++) {
      const fds = fill();
      for (const fd of fds.splice(0, free)) closeSync(fd);
      seen.add(await call().then(() => 'ok', (error) => error.name + ' ' + error.code));
      for (const fd of fds) closeSync(fd);
      await call();
    }
    console.log([...seen].join(), fill().length > 100 - 35);`;
  expect(await program(source, { wrapper: ['prlimit', '--nofile=100'] })).toBe('SpawnError EMFILE,ok true');
});

test('when processes run out, the error says so, and the next call works', async (context) => {
  needRoot(context);
  const source = `
    import { setTimeout as sleep } from 'node:timers/promises';
    const children = [];
    try { while (children.length < 100) children.push(brood.spawn(['sleep', '60'])) } catch (error) { console.log(error.name, error.code) }
    await Promise.all(children.map((child) => child.stop()));
    console.log(children.length > 0, (await brood.run(['echo', 'next'])).stdout);`;
  const options = { wrapper: ['prlimit', '--nproc=50'], from: copyOfPackage(), ...ownUser() };
  expect(await program(source, options)).toBe('SpawnError EAGAIN\ntrue next');
});

test("when the log's disk is full, brood says so once, and the run goes on", async (context) => {
  needNamespaces(context);
  write('brood.yaml', 'processes: { job: { command: "seq 200000; exit 7" } }');
  const script = `mkdir out && mount -t tmpfs -o size=64k none out && exec ${BROOD} up --out out`;
  const { code, stdout, stderr } = await start(['unshare', '--mount', 'sh', '-c', script]).ended;
  expect(stderr.match(/cannot write .*job.log: no space left on device/g)).toHaveLength(1);
  expect([code, stdout.endsWith('job | 200000\n')]).toEqual([7, true]);
});

describe('when stdout', () => {
  const flood = { processes: { flood: { command: 'echo $$ > pid; exec yes 0123456789' } } };
  const status = (pid, key) =>
    Number(new RegExp(`${key}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);

  test('is closed, brood says so, and the run goes on', async () => {
    const launcher = startUp({ processes: { job: { command: `${untilFile('go')}; seq 1000000; exit 7` } } });
    launcher.child.stdout.destroy();
    write('go', '');
    expect(await launcher.ended).toMatchObject({
      code: 7,
      stderr: expect.stringContaining('cannot write to stdout: it was closed'),
    });
  });

  test('is a full disk, likewise', async () => {
    const full = openSync('/dev/full', 'w');
    const launcher = startUp({ processes: { job: { command: 'echo hi' } } }, [], { stdio: ['ignore', full, 'pipe'] });
    closeSync(full);
    expect(await launcher.ended).toMatchObject({ code: 0, stderr: expect.stringContaining('no space left on device') });
  });

  test.each([
    ['a stop request', () => brood(['stop', '--code', '5']), { code: 5 }],
    ['a signal', (pid) => send(pid, 'SIGTERM'), { signal: 'SIGTERM' }],
  ])('is not read, memory is bounded, and %s still works', async (_name, end, expected) => {
    const launcher = startUp(flood);
    launcher.child.stdout.pause();
    const pid = await written('pid');
    // The member is held up for good once it no longer wakes between two looks.
    let before;
    const isHeldUp = () => {
      const [earlier, now] = [before, status(pid, 'voluntary_ctxt_switches')];
      before = now;
      return now > 0 && now === earlier;
    };
    await expect.poll(isHeldUp, { interval: 300 }).toBe(true);
    if (!process.env.ASAN_OPTIONS) expect(status(launcher.pid, 'VmHWM')).toBeLessThan(150_000);
    await end(launcher.pid);
    expect(await launcher.exited).toMatchObject(expected);
    await launcher.prints(/nobody reads stdout/);
    launcher.child.stdout.destroy();
  });

  test('is read late, nothing is lost', async () => {
    const launcher = startUp({ processes: { job: { command: 'seq 50000; touch finished' } } });
    launcher.child.stdout.pause();
    await expect.poll(() => exists('finished')).toBe(true);
    await launcher.prints(/ended with code 0/);
    launcher.child.stdout.resume();
    expect((await launcher.ended).stdout.split('\n')).toHaveLength(50_001);
  });
});
