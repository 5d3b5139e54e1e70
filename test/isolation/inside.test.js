// What an isolated run has to itself, and what works as it does without isolation.
import { cpSync, existsSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { BROOD, brood, start } from '../support/cli.js';
import { exists, here, read, results, root, untilFile, write, written } from '../support/files.js';
import { writeLearner } from '../support/learners.js';
import { needIsolation, needProgram, needRoot, needRos, WITH_PYTHON } from '../support/needs.js';
import { startAsUser, startIsolated, USER, userBrood } from '../support/ordinary-user.js';
import {
  causedBy,
  childrenOf,
  isAlive,
  keepersOf,
  send,
  sendToGroup,
  sendUnlessGone,
  stat,
} from '../support/processes.js';

beforeEach(needIsolation);

const inside = (script, options) => startAsUser(['run', '--isolate', '--', 'sh', '-ec', script], options).ended;
const job = (command, more) => ({ processes: { job: { command, main: true, ...more } } });
const status = async () => JSON.parse((await startAsUser(['ps', '--json']).ended).stdout);
const capabilities = (text) => text.match(/^Cap(Prm|Eff|Bnd).*/gm);

test("it has its own namespaces, shared memory and TMPDIR, and the user's ids, folder and capabilities", async () => {
  const kinds = ['net', 'pid', 'ipc', 'mnt'];
  const name = `/dev/shm/${here().split('/').at(-1)}`;
  const { code, stdout, stderr } = await inside(
    `readlink ${kinds.map((kind) => `/proc/self/ns/${kind}`).join(' ')} > spaces; cat /proc/self/status > status
     echo $(id -u) $(id -g) $(pwd) $(ls -A /dev/shm $TMPDIR | grep -vc '^/\\|^$'); touch ${name} $TMPDIR/a; echo $TMPDIR > tmp; exit 7`,
  );
  expect([code, stdout], stderr).toEqual([7, `${USER.uid} ${USER.gid} ${here()} 0\n`]);
  for (const kind of kinds) expect(read('spaces')).not.toContain(readlinkSync(`/proc/self/ns/${kind}`));
  expect([existsSync(name), existsSync(read('tmp').trim())]).toEqual([false, false]);
  const bounding = capabilities(readFileSync('/proc/self/status', 'utf8'))[2];
  expect(capabilities(read('status'))).toEqual(['CapPrm:\t0000000000000000', 'CapEff:\t0000000000000000', bounding]);
});

test("root keeps other users' files, and gains no capability", async (context) => {
  needRoot(context);
  const script = 'touch a; chown 65534 a; chmod 600 a; cat a /proc/self/status';
  const limited = (words) =>
    start(['setpriv', '--bounding-set=-net_admin', 'sh', '-c', `${words} sh -ec '${script}'`]).ended;
  const [plain, isolated] = [await limited(''), await limited(`${BROOD} run --isolate --`)];
  expect(capabilities(isolated.stdout)).toEqual(capabilities(plain.stdout));
});

test('pids are those of the machine, but for the stop command, and commands reach it from outside', async () => {
  const stop = { command: 'kill -USR1 $BROOD_PID' };
  const deaf = { command: "trap '' TERM; echo > deaf; exec sleep 60", stop: { grace: '100ms' } };
  const { processes } = job(`trap 'echo > asked; exit' USR1; echo hello; echo >> up; ${untilFile('never')}`, { stop });
  const launcher = startIsolated({ processes: { ...processes, deaf } }, ['--out', 'out']);
  const [pid, deafPid] = [await launcher.pidOf('job'), await launcher.pidOf('deaf')];
  await Promise.all([written('up'), written('deaf')]);
  expect(readFileSync(`/proc/${pid}/cmdline`, 'utf8')).toContain('asked');
  expect((await status()).members[0]).toMatchObject({
    pid,
    pgid: pid,
    tree: expect.arrayContaining([expect.objectContaining({ pid })]),
  });
  await startAsUser(['restart', 'job']).ended;
  await expect.poll(() => read('up')).toBe('\n\n');
  expect([exists('asked'), (await startAsUser(['logs']).ended).stdout]).toEqual([true, 'job  | hello\njob  | hello\n']);
  await startAsUser(['stop']).ended;
  expect(await launcher.ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining(`killed: sleep (pid ${deafPid})`),
  });
  expect(causedBy(here())).toEqual([]);
});

test('a daemon is stopped politely, as part of its tree', async () => {
  const daemon = `(setsid sh -c "trap 'echo > asked; exit' TERM; echo > up; sleep 60 & wait" &); ${untilFile('up')}`;
  expect([(await startIsolated(job(daemon)).ended).code, exists('asked')]).toEqual([0, true]);
});

test('Ctrl-Z pauses it', async () => {
  const launcher = startIsolated(job('exec sleep 60'));
  const pid = await launcher.pidOf('job');
  sendToGroup(launcher.pid, 'SIGTSTP');
  await expect.poll(() => stat(pid).state + stat(launcher.pid).state).toBe('TT');
  sendToGroup(launcher.pid, 'SIGCONT');
  await expect.poll(() => stat(pid).state).toBe('S');
  send(launcher.pid, 'SIGTERM');
  expect((await launcher.ended).signal).toBe('SIGTERM');
});

test('with -d it goes on in the background', async () => {
  expect((await startIsolated(job('exec sleep 60'), ['-d']).ended).code).toBe(0);
  expect(await status()).toMatchObject({ isolation: { network: 'private' }, state: 'ready' });
  await startAsUser(['stop']).ended;
});

describe('a learner saves, and gets one signal,', WITH_PYTHON, () => {
  const ENDS = {
    'Ctrl-C': (pid) => sendToGroup(pid, 'SIGINT'),
    'SIGTERM to brood': (pid) => send(pid, 'SIGTERM'),
    'SIGKILL to brood': (pid) => send(pid, 'SIGKILL'),
  };
  const STARTS = {
    up: (command) => startIsolated(job(command)),
    run: (command) => startAsUser(['run', '--isolate', '--', 'sh', '-c', `${command}; true`]),
  };
  const cells = Object.keys(STARTS).flatMap((how) =>
    Object.keys(ENDS).flatMap((end) => ['finally', 'sigterm'].map((style) => [how, end, style])),
  );

  // Ctrl-C ends a foreground program that handles only SIGTERM, as it does without brood.
  test.each(cells.filter((cell) => String(cell) !== 'run,Ctrl-C,sigterm'))(
    'under brood %s, after %s, in %s',
    async (how, end, style) => {
      writeLearner();
      const launcher = STARTS[how](`python3 t.py ${style}`);
      await written('up.0');
      ENDS[end](launcher.pid);
      expect(await written('saved.0')).toBe(style);
      await launcher.ended;
    },
  );
});

test('brood run keeps the terminal: the program reads it, and Ctrl-C reaches it once', async (context) => {
  needProgram(context, 'script', 'bsdutils');
  write('job', `trap 'echo >> heard; sleep 0.3; exit' INT TERM; read line; echo "got $line"; ${untilFile('never')}`);
  const terminal = start(['script', '-qec', `exec ${userBrood().join(' ')} run --isolate -- sh job`, '/dev/null'], {
    input: null,
  });
  terminal.child.stdin.write('word\n');
  await terminal.prints(/got word/);
  terminal.child.stdin.write('\x03');
  expect([(await terminal.ended).code, read('heard')]).toEqual([130, '\n']);
});

describe('nothing is left', () => {
  async function withDaemon() {
    const launcher = startIsolated(job('(env -i setsid sh -c \'trap "" TERM; exec sleep 60\' &); exec sleep 60'));
    await launcher.pidOf('job');
    await expect
      .poll(async () => (await status()).members[0].tree.map(({ command }) => command))
      .toEqual(['sleep 60', 'sleep 60']);
    const { members, isolation } = await status();
    return { launcher, init: isolation.pid, pids: members[0].tree.map(({ pid }) => pid) };
  }

  test.each([true, false])('when brood and its keepers are killed together (process 1 too: %s)', async (withInit) => {
    const { launcher, init, pids } = await withDaemon();
    const victims = [launcher.pid, ...keepersOf(launcher.pid).map(({ pid }) => pid)].filter(
      (pid) => withInit || pid !== init,
    );
    for (const signal of ['SIGSTOP', 'SIGKILL']) for (const pid of victims) sendUnlessGone(pid, signal);
    await expect.poll(() => [init, ...pids].filter(isAlive)).toEqual([]);
  });

  test('when its process 1 is killed, and the run has failed', async () => {
    const { launcher, init, pids } = await withDaemon();
    for (const { pid } of childrenOf(launcher.pid))
      expect(readFileSync(`/proc/${pid}/cmdline`, 'utf8')).not.toContain('brood');
    send(init, 'SIGKILL');
    expect([125, 137]).toContain((await launcher.ended).code);
    expect(pids.filter(isAlive)).toEqual([]);
  });
});

test('a window opens on a display outside, by its file or by its port', async (context) => {
  needRoot(context);
  needProgram(context, 'Xvfb', 'xvfb');
  needProgram(context, 'xdpyinfo', 'x11-utils');
  const script = `ip link set lo up; mkfifo number; Xvfb -displayfd 3 -ac -listen tcp 3> number & read number < number; trap "kill $!; wait" EXIT
    for display in :$number localhost:$number; do DISPLAY=$display ${userBrood().join(' ')} run --isolate -- xwininfo -root; done`;
  const { stdout, stderr } = await start(['unshare', '--net', 'sh', '-ec', script]).ended;
  expect(stdout.match(/the root window/g), stderr).toHaveLength(2);
});

test('eight copies of a ROS stack with fixed ports run four at a time, with no cross-talk', async (context) => {
  needRos(context);
  cpSync(join(root, 'examples/ros'), here('ros'), { recursive: true });
  const args = ['sweep', '-f', 'ros/isolated.yaml', '--set', 'SEED=1..8', '--jobs', '4', '--out', 'out'];
  const { code, stderr } = await startAsUser(args, { env: { HOME: here() } }).ended;
  expect(code, stderr).toBe(0);
  for (const { values, folder, reason } of results()) {
    expect(reason).toContain('killall');
    expect(read(`out/${folder}/logs/listener.log`).match(/(?<=heard message \d+ of seed )\d/g)).toEqual(
      Array(15).fill(values.SEED),
    );
  }
  expect(results()).toHaveLength(8);
});

test('a sweep that refuses a fixed port names --isolate, and takes it with that', async () => {
  write(
    'brood.yaml',
    JSON.stringify({ control: { tcp: 65432 }, ...job(`touch $N; ${untilFile('1')}; ${untilFile('2')}`) }),
  );
  const args = ['sweep', '--set', 'N=1..2', '--jobs', '2', '--out', 'out'];
  expect(await brood(args)).toMatchObject({ code: 2, stderr: expect.stringContaining('--isolate') });
  expect((await brood([...args, '--isolate'])).code).toBe(0);
});
