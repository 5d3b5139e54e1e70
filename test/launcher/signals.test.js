import { expect, test } from 'vitest';
import { BROOD, CLI, start, startUp } from '../support/cli.js';
import { pidIn, read, untilFile, write, written } from '../support/files.js';
import { needNamespaces, WITH_PYTHON } from '../support/needs.js';
import { childrenOf, isAlive, send, sendToGroup, stat } from '../support/processes.js';

test.each(['SIGUSR1', 'SIGUSR2'])(
  '%s reaches the main program, not its shell, and opens no inspector',
  WITH_PYTHON,
  async (signal) => {
    write(
      'train.py',
      `import signal, sys, time\nsignal.signal(signal.${signal}, lambda *_: sys.exit(42))\nprint('up')\ntime.sleep(60)`,
    );
    const launcher = startUp({
      processes: { other: { command: 'sleep 60' }, job: { command: 'python3 train.py', main: true } },
    });
    await launcher.prints(/job +\| up/);
    send(launcher.pid, signal);
    const { code, stderr } = await launcher.ended;
    expect(code).toBe(42);
    expect(stderr).toMatch(/other +stopped \(SIGTERM\)/);
    expect(stderr).not.toMatch(/debugger/i);
  },
);

async function paused() {
  const launcher = startUp({ processes: { job: { command: "setsid sh -c 'echo $$ > pid; exec sleep 60' & wait" } } });
  const pids = [launcher.pid, await launcher.pidOf('job'), await pidIn('pid')];
  sendToGroup(launcher.pid, 'SIGTSTP');
  await expect.poll(() => pids.map((pid) => stat(pid).state)).toEqual(['T', 'T', 'T']);
  return { launcher, pids };
}

test('Ctrl-Z pauses every process, and fg resumes them', async () => {
  const { launcher, pids } = await paused();
  sendToGroup(launcher.pid, 'SIGCONT');
  await expect.poll(() => pids.map((pid) => stat(pid).state)).toEqual(['S', 'S', 'S']);
  send(launcher.pid, 'SIGTERM');
  await launcher.ended;
});

test('a paused stack ends when its launcher is killed', async () => {
  const { launcher, pids } = await paused();
  send(launcher.pid, 'SIGKILL');
  await expect.poll(() => pids.filter(isAlive)).toEqual([]);
});

test.each([
  ['up', 'up'],
  ['run', `run -- sh -c "$JOB"`],
])('nohup brood %s goes on after a hang-up', async (_name, args) => {
  const JOB = `echo > up; ${untilFile('go')}; exit 7`;
  write('brood.yaml', JSON.stringify({ processes: { job: { command: JOB } } }));
  // The redirection is the one that nohup makes on a terminal.
  const launcher = start(['sh', '-c', `exec nohup ${BROOD} ${args} 0>/dev/null`], { env: { JOB } });
  await written('up');
  sendToGroup(launcher.pid, 'SIGHUP');
  write('go', '');
  expect((await launcher.ended).code).toBe(7);
});

test('otherwise the message about a hang-up points to -d', async () => {
  const launcher = startUp({ processes: { job: { command: 'sleep 60' } } });
  await launcher.pidOf('job');
  send(launcher.pid, 'SIGHUP');
  expect((await launcher.ended).stderr).toContain('brood up -d');
});

test('as PID 1 it reaps orphans, and obeys SIGTERM', async (context) => {
  needNamespaces(context);
  const loose = {
    command: `for i in 1 2 3; do (${untilFile('go')}) & done`,
    leftovers: 'release',
    ready: { exit: true },
  };
  const job = { command: `trap 'echo polite > got; exit' TERM; echo > up; ${untilFile('never')}`, after: 'loose' };
  write('brood.yaml', JSON.stringify({ processes: { loose, job } }));
  const container = start(['unshare', '--pid', '--fork', '--mount-proc', process.execPath, CLI, 'up']);
  await written('up');
  const [{ pid }] = childrenOf(container.pid);
  const orphans = () => childrenOf(pid).filter(({ name }) => name !== 'tree-keeper');
  expect(orphans()).toHaveLength(3);
  write('go', '');
  await expect.poll(orphans).toEqual([]);
  send(pid, 'SIGTERM');
  expect((await container.ended).code).toBe(143);
  expect(read('got')).toBe('polite\n');
});
