// The portable back end's guard.
import { symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { STOP, TABLE, WAIT } from '../../src/sys/portable/guard-program.ts';
import { start, startProgram, startUp } from '../support/cli.js';
import { exists, here, pidIn, read, script, untilFile, write, written } from '../support/files.js';
import { needProgram, WITH_PYTHON } from '../support/needs.js';
import { childrenOf, isAlive, orElse, send, sendToGroup } from '../support/processes.js';

const env = { BROOD_BACKEND: 'portable' };
const sleeper = (name) => `echo $$ > ${name}; exec sleep 60`;
const argumentsOf = (pid) => orElse(() => read(`/proc/${pid}/cmdline`), '');
const guardOf = (owner) => childrenOf(owner).find(({ pid }) => argumentsOf(pid).endsWith('\0tree-guard\0'))?.pid;
const listener = (name) => `trap 'echo TERM >> ${name}.got' TERM; echo $$ > ${name}; ${untilFile('never')}`;

test.each([
  ['it', send],
  ['its group', sendToGroup],
])('after SIGKILL to %s, the guard stops the trees of a launcher', async (_who, kill) => {
  const kinds = {
    grandchild: `sh -c '${sleeper('grandchild')}' & wait`,
    orphan: `(sh -c '${sleeper('orphan')}' &); exec sleep 60`,
    session: `setsid sh -c '${sleeper('session')}' & wait`,
    deaf: `exec >/dev/null 2>&1; ${listener('deaf')}`,
  };
  const members = Object.entries(kinds).map(([kind, body]) => [
    kind,
    { command: [script(`${kind}.sh`, body)], stop: { grace: '1s' } },
  ]);
  const launcher = startUp({ processes: Object.fromEntries(members) }, [], { env });
  const pids = await Promise.all(Object.keys(kinds).map(pidIn));
  await launcher.pidOf('deaf');
  const guard = guardOf(launcher.pid);
  expect(argumentsOf(guard)).not.toContain('brood');
  kill(launcher.pid, 'SIGKILL');
  await expect.poll(() => [...pids, guard].filter(isAlive)).toEqual([]);
  expect(read('deaf.got')).toBe('TERM\n');
});

test('the guard lets a plain Python save', WITH_PYTHON, async () => {
  write(
    't.py',
    'import time\ntry:\n  print("up", flush=True)\n  time.sleep(60)\nfinally:\n  open("saved", "w").write("yes\\n")',
  );
  const launcher = startUp({ processes: { job: { command: 'python3 t.py', main: true } } }, [], { env });
  await launcher.prints(/job \| up/);
  send(launcher.pid, 'SIGKILL');
  expect(await written('saved')).toBe('yes');
});

test('at a normal exit the guard adds force, and no second signal', async () => {
  const source = `brood.spawn(['${script('deaf', listener('pid'))}'], { stop: { grace: 1000 }, stdout: 'ignore', stderr: 'ignore' });
    process.stdin.on('end', process.exit).resume()`;
  const caller = startProgram(source, { env, input: null });
  const pid = await pidIn('pid');
  caller.child.stdin.end();
  await expect.poll(() => isAlive(pid)).toBe(false);
  expect(read('pid.got')).toBe('TERM\n');
});

test("the guard spares released leftovers and the caller's group, and is replaced if it is killed", async () => {
  const source = `
    await brood.run("sh -c '${sleeper('released')}' >/dev/null 2>&1 &", { group: 'session', leftovers: 'release' });
    brood.spawn("sh -c '${sleeper('pid')}' & wait");
    process.stdin.on('data', () => console.log('heard'));`;
  const wrapper = ['sh', '-c', `"$@"; ${untilFile('go')}; echo spared`, 'sh'];
  const shell = startProgram(source, { env, wrapper, input: null });
  const [released, pid] = await Promise.all(['released', 'pid'].map(pidIn));
  const owner = childrenOf(shell.pid)[0].pid;
  const first = guardOf(owner);
  send(first, 'SIGKILL');
  await expect.poll(() => guardOf(owner) ?? first).not.toBe(first);
  // An answer shows that the owner has told the new guard all.
  shell.child.stdin.write('\n');
  await shell.prints(/heard/);
  const guard = guardOf(owner);
  send(owner, 'SIGKILL');
  await expect.poll(() => [pid, guard].filter(isAlive)).toEqual([]);
  write('go', '');
  expect([(await shell.ended).stdout, isAlive(released)]).toEqual(['heard\nspared\n', true]);
  send(released, 'SIGKILL');
});

// original-awk is that of macOS and the BSDs.
describe.each(['awk', 'original-awk', 'busybox'])('with %s', (awk) => {
  test.for(Object.keys(TABLE))('and the table %s, a group has its turn, and then force', async (table, context) => {
    needProgram(context, awk);
    needProgram(context, 'ps', 'procps');
    const child = script('child', listener('inner'));
    const parent = `${table === 'none' ? '' : 'setsid'} ${child} & trap 'sleep 0.3; cp inner.got early; exit' TERM; wait`;
    const tree = start(['sh', '-c', parent], { stdio: 'ignore' });
    const inner = await pidIn('inner');
    symlinkSync((await start(['sh', '-c', `command -v ${awk}`]).ended).stdout.trim(), here('awk'));
    const settings = { STOP, TABLE: TABLE[table], PATH: `${here()}:${process.env.PATH}` };
    await start(['sh', '-c', WAIT], { env: settings, input: `${tree.pid} 1 2000 group TERM\n` }).ended;
    await expect.poll(() => [tree.pid, inner].filter(isAlive)).toEqual([]);
    expect([read('inner.got'), exists('early')]).toEqual(['TERM\n', table === 'none']);
  });
});
