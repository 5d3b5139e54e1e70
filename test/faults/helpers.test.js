// People who are used to leaks kill with SIGKILL, by name, and more than they need to.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { brood, program, startBrood, startProgram, startUp } from '../support/cli.js';
import { exists, pidIn, read, script, untilFile, write, written } from '../support/files.js';
import { childrenOf, isAlive, keepersOf, send, sendUnlessGone, stat } from '../support/processes.js';

const sleeper = (name) => `echo $$ > ${name}; exec sleep 60`;
const daemon = (name) => `(env -i setsid sh -c '${sleeper(name)}' </dev/null >/dev/null 2>&1 &)`;
const polite = (name) => `trap 'echo TERM > ${name}.got; exit' TERM; echo $$ > ${name}; ${untilFile('never')}`;

/** So that none of them sees another die. */
async function killTogether(pids) {
  for (const pid of pids) send(pid, 'SIGSTOP');
  await expect.poll(() => pids.filter((pid) => stat(pid).state !== 'T')).toEqual([]);
  for (const pid of pids) sendUnlessGone(pid, 'SIGKILL');
  await expect.poll(() => pids.filter(isAlive)).toEqual([]);
}

const withKeepers = (pid) => [pid, ...keepersOf(pid).map((keeper) => keeper.pid)];

test('a kill by the name "brood" would not hit the helpers', async () => {
  const owner = startProgram(`await brood.run('${sleeper('pid')}')`);
  await pidIn('pid');
  const [keeper] = keepersOf(owner.pid);
  const helpers = () => [keeper, ...childrenOf(keeper.pid).filter(({ name }) => name !== 'sleep' && name !== 'sh')];
  // The witness names itself when it first runs, which may be after the command has.
  await expect.poll(() => helpers().map(({ name }) => name)).toEqual(['tree-keeper', 'tree-witness']);
  for (const { pid } of helpers()) expect(readFileSync(`/proc/${pid}/cmdline`, 'utf8')).toBe('tree-keeper\0');
  send(owner.pid, 'SIGKILL');
});

test("when a member's keeper is killed, its daemon is stopped, and nobody else's", async () => {
  const member = (name) => ({ command: `${daemon(name)}; exec sleep 60`, optional: true });
  const released = { command: daemon('released'), leftovers: 'release' };
  const other = startUp({ processes: { job: member('elsewhere') } });
  await pidIn('elsewhere');
  const launcher = startUp({ processes: { victim: member('own'), neighbour: member('neighbour'), released } });
  const [own, ...spared] = await Promise.all(['own', 'neighbour', 'released', 'elsewhere'].map(pidIn));

  send(stat(await launcher.pidOf('victim')).ppid, 'SIGKILL');
  await launcher.prints(/the keeper of victim was killed/);
  expect([own, ...spared].filter(isAlive)).toEqual(spared);
  for (const pid of [launcher.pid, other.pid, spared[1]]) send(pid, 'SIGTERM');
});

test.each(['new', 'session'])('when owner and keeper die together, the kernel ends a %s group', async (group) => {
  const command = `sh -c 'trap "" TERM HUP; ${sleeper('pid')}' & wait`;
  const owner = startProgram(`await brood.run(${JSON.stringify(command)}, { group: '${group}' })`);
  const pid = await pidIn('pid');
  await killTogether(withKeepers(owner.pid));
  await expect.poll(() => isAlive(pid)).toBe(false);
});

test("but not a group that is the caller's, or released leftovers", async () => {
  const source = `
    await brood.run("sh -c '${sleeper('released')}' >/dev/null 2>&1 &", { group: 'session', leftovers: 'release' });
    await brood.run('${sleeper('pid')}');`;
  // The shell is in the caller's group.
  const shell = startProgram(source, { wrapper: ['sh', '-c', '"$@"; echo spared', 'sh'] });
  const [released, pid] = await Promise.all(['released', 'pid'].map(pidIn));
  await killTogether(withKeepers(childrenOf(shell.pid)[0].pid));
  expect((await shell.ended).stdout).toBe('spared\n');
  await expect.poll(() => isAlive(pid)).toBe(false);
  expect(isAlive(released)).toBe(true);
  send(released, 'SIGKILL');
});

test.each(['launcher', 'keeper'])('while only the %s is dead, the stop is polite', async (who) => {
  const launcher = startUp({ processes: { job: { command: `${script('child', polite('pid'))} & wait` } } });
  // A keeper that is killed before it has reported the start makes that start fail.
  await Promise.all([pidIn('pid'), launcher.pidOf('job')]);
  send(who === 'launcher' ? launcher.pid : keepersOf(launcher.pid)[0].pid, 'SIGKILL');
  expect(await written('pid.got')).toBe('TERM');
});

test('the next run names what has survived, says how to stop it, and does not signal it', async () => {
  const processes = {
    job: { command: `${daemon('lost')}; exec sleep 60` },
    released: { command: daemon('released'), leftovers: 'release' },
  };
  const launcher = startUp({ processes });
  const [lost, released] = await Promise.all(['lost', 'released'].map(pidIn));
  await launcher.prints(/released exited/);
  // The launcher's death orphans its keepers' groups, so the kernel would wake them, and they would stop the daemon.
  await killTogether(withKeepers(launcher.pid).toReversed());
  const next = (folder = '.') => {
    write(`${folder}/brood.yaml`, 'processes: { job: { command: "true" } }');
    return brood(['up', '-f', folder]);
  };

  // Neither of these may tidy the evidence away.
  expect((await next('elsewhere')).stderr).not.toContain('earlier run');
  expect((await brood(['ps'])).stderr).toContain('no stack is running');

  expect(await next()).toMatchObject({
    code: 0,
    stderr: expect.stringContaining(`has left this running: sleep (pid ${lost}). To stop it: kill ${lost}\n`),
  });
  expect([lost, released].filter(isAlive)).toEqual([lost, released]);
  send(lost, 'SIGKILL');
  await expect.poll(() => isAlive(lost)).toBe(false);
  expect((await next()).stderr).not.toContain('earlier run');
  send(released, 'SIGKILL');
});

test('the next run does not name what a keeper is still stopping', async () => {
  const command = `trap 'echo > told; ${untilFile('saved')}; exit' TERM; echo $$ > pid; ${untilFile('never')}`;
  const launcher = startUp({ processes: { job: { command, stop: { grace: '60s' } } } });
  await pidIn('pid');
  send(launcher.pid, 'SIGKILL');
  await written('told');
  expect((await startBrood(['run', 'true']).ended).stderr).not.toContain('earlier run');
  write('saved', '');
});

test("a member's mark does not pass to the next command of its keeper", async () => {
  const show = 'grep locks /proc/self/limits';
  const source = `
    await (await brood.launch({ processes: { job: { command: '${show} > marked' } } })).wait();
    console.log((await brood.run('${show}')).stdout.trim());`;
  expect(await program(source)).toBe(/^Max file locks.*/m.exec(readFileSync('/proc/self/limits', 'utf8'))[0].trim());
  expect(exists('marked') && read('marked')).toMatch(/locks +\d{19} /);
});
