// Machines that are set up in another way than ours.
import { chmodSync, copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { spawn } from 'brood';
import { expect, test } from 'vitest';
import { BROOD, brood, program, start } from '../support/cli.js';
import { copyOfPackage, here, pidIn, read, untilFile, write } from '../support/files.js';
import { built } from '../support/native.js';
import { NOBODY, needNamespaces, needProgram, needRoot } from '../support/needs.js';
import { isAlive, keepersOf, send, stat, userOf } from '../support/processes.js';

const inNamespaces = (flags, ...lines) => start(['unshare', ...flags, 'sh', '-ec', lines.join('\n')]).ended;
const writeStack = (stack, name = 'brood.yaml') => write(name, JSON.stringify(stack));

test('a keeper that dies with an order unread and a report queued is lost', async () => {
  const child = spawn(`sleep 60 & ${untilFile('go')}`, { cwd: here(), group: 'session' });
  const keeper = stat(child.pid).ppid;
  // This test's own event loop must not turn until the keeper is dead.
  const spin = (holds) => {
    for (const deadline = Date.now() + 20_000; !holds(); ) if (Date.now() > deadline) throw new Error(`not ${holds}`);
  };
  write('go', '');
  spin(() => !stat(child.pid) && stat(keeper).state === 'S');
  send(keeper, 'SIGSTOP');
  spin(() => stat(keeper).state === 'T');
  child.signal('SIGUSR1');
  send(keeper, 'SIGKILL');
  spin(() => !isAlive(keeper));
  await expect(child.wait()).rejects.toMatchObject({ kind: 'keeper-lost' });
});

test('a command that has changed its user is stopped when its keeper is killed', async (context) => {
  needRoot(context);
  const child = spawn(['setpriv', '--reuid', '65534', 'sleep', '60'], { stdout: 'ignore', stderr: 'ignore' });
  await expect.poll(() => userOf(child.pid)).toBe(65534);
  send(stat(child.pid).ppid, 'SIGKILL');
  await expect(child.wait()).rejects.toMatchObject({ kind: 'keeper-lost' });
  expect(isAlive(child.pid)).toBe(false);
});

test('and if it may not be signalled, it is a survivor, not killed, when its keeper is killed', async (context) => {
  needRoot(context);
  const sudo = await built('privileged');
  chmodSync(sudo, 0o4755);
  writeStack({ processes: { job: { command: `exec ${sudo} go > pid 2>&1`, stop: { grace: '100ms' } } } });
  const launcher = start([process.execPath, join(copyOfPackage(), 'dist/cli.cjs'), 'up', '--out', 'out'], NOBODY);
  const pid = await pidIn('pid');
  send(keepersOf(launcher.pid)[0].pid, 'SIGKILL');
  const { code, stderr } = await launcher.ended;
  expect([code > 0, stderr]).toEqual([true, expect.stringContaining(`may not be signalled: privileged (pid ${pid})`)]);
  expect(JSON.parse(read('out/run.json')).members[0].exits[0]).toMatchObject({ code: null, signal: null });
  write('go', '');
});

test('the keeper finds a daemon that /proc hides, on a kernel that lists no children', async (context) => {
  needNamespaces(context);
  const [deny, hider] = await Promise.all([built('deny'), built('undumpable')]);
  const cli = join(copyOfPackage(), 'dist/cli.cjs');
  const { code, stderr } = await inNamespaces(
    ['--pid', '--fork', '--kill-child', '--mount'],
    'mount -t proc -o hidepid=2 proc /proc',
    `setpriv --reuid 65534 --regid 65534 --clear-groups ${deny} access ${process.execPath} ${cli} run -- ${hider} > pid`,
    'if test -e /proc/"$(cat pid)"; then echo it is alive >&2; fi',
  );
  expect([code, read('pid')]).toEqual([0, expect.stringMatching(/^\d+\n$/)]);
  expect(stderr).not.toContain('it is alive');
});

test('the socket of a long run survives systemd-tmpfiles', async (context) => {
  needNamespaces(context);
  needProgram(context, 'systemd-tmpfiles', 'systemd');
  copyOfPackage();
  write('rules.conf', 'e /tmp - - - 1ms\nx /tmp/package\nx /tmp/stack\nx /tmp/rules.conf\nx /tmp/node\n');
  write('old', '');
  // Our own Node may lie below /tmp.
  copyFileSync(process.execPath, here('node'));
  const cli = `/tmp/node /tmp/package/dist/cli.cjs`;
  const command = `systemd-tmpfiles --clean /tmp/rules.conf && test ! -e /tmp/old && unset BROOD_SOCKET && ${cli} ps`;
  writeStack({ processes: { job: { command, main: true } } }, 'stack/brood.yaml');
  // In there, /tmp is the test's own folder.
  const lines = [`mount --bind ${here()} /tmp`, 'test -e /tmp/rules.conf', `${cli} up -f /tmp/stack`];
  expect(await inNamespaces(['--mount'], ...lines)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/\| job /),
  });
});

test.for([
  ['unset', () => 'unset TMPDIR'],
  ['too long for a socket', () => `export TMPDIR=/var/tmp/${'x'.repeat(59)}; mkdir $TMPDIR`],
])('/tmp is read-only, and TMPDIR is %s: the run starts, and is found', async ([, setUp], context) => {
  needNamespaces(context);
  const command = `echo "$BROOD_SOCKET"; env -u BROOD_SOCKET -u TMPDIR ${BROOD} ps`;
  writeStack({ processes: { job: { command, main: true } } });
  const { code, stdout } = await inNamespaces(
    ['--mount'],
    'mount -t tmpfs tmpfs /var/tmp; mount --bind /tmp /tmp; mount -o remount,bind,ro /tmp',
    setUp(),
    `${BROOD} up`,
    'ls /var/tmp/brood-* 2>/dev/null || true',
  );
  expect([code, stdout]).toEqual([0, expect.stringMatching(/^job \| \/var\/tmp\/brood-.*\n(job \| .*\n)+$/)]);
});

test('a TMPDIR of any length does no harm', async () => {
  const TMPDIR = here('x'.repeat(120));
  mkdirSync(TMPDIR);
  expect(await brood(['run', 'echo', 'hi'], { env: { TMPDIR } })).toMatchObject({ code: 0, stdout: 'hi\n' });
});

test.for([
  ['15000 60999', (port) => port > 60_999],
  ['15000 65535', (port) => port >= 1024 && port < 15_000],
  ['1024 65533', (port, index) => port > 65_533 === index < 2],
  ['1024 65535', (port) => port >= 1024],
])('ports come from outside the range %s while there are any', async ([range, isRight], context) => {
  needNamespaces(context);
  const ports = Array.from({ length: 8 }, (_, index) => `P${index}`);
  writeStack({ ports, processes: { job: { command: `echo ${ports.map((name) => `$${name}`).join(' ')} > ports` } } });
  const setUp = `ip link set lo up; echo ${range} > /proc/sys/net/ipv4/ip_local_port_range`;
  expect((await inNamespaces(['--net'], setUp, `${BROOD} up`)).code).toBe(0);
  expect(read('ports').split(' ').map(Number).filter(isRight)).toHaveLength(8);
});

test('a waitid that returns for a stopped child, as that of macOS does, makes no busy loop', async () => {
  const shim = await built('darwin-waitid', { flags: ['-shared', '-fPIC'] });
  const source = `
    const pid = await posix.spawnvp(posix.P_NOWAIT, 'sh', ['sh', '-c', 'kill -STOP $$; exit 3']);
    const waiting = posix.waitpid(pid);
    const began = performance.now();
    // The time is what is measured, not waited for.
    await new Promise((resolve) => setTimeout(resolve, 1000));
    await brood.run(['sh', '-c', 'until grep -q "^State:.T" /proc/$0/status; do :; done; kill -CONT $0', String(pid)]);
    console.log(posix.WEXITSTATUS((await waiting)[1]), Math.ceil(performance.now() - began));`;
  const wrapper = [await built('deny'), 'pidfd', 'env', `LD_PRELOAD=${[process.env.LD_PRELOAD ?? '', shim].join(' ')}`];
  const [code, ms] = (await program(source, { wrapper })).split(' ').map(Number);
  expect(code).toBe(3);
  expect(read('waitid').length).toBeLessThan(ms / 100 + 10);
});
