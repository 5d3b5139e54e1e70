import { cpSync, mkdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { accepts, brood, server, startBrood, startUp, up } from '../support/cli.js';
import { here, pidIn, read, untilFile, write, written } from '../support/files.js';
import { WITH_PYTHON } from '../support/needs.js';
import { isAlive, send } from '../support/processes.js';

const ps = async (options) => JSON.parse((await brood(['ps', '--json'], options)).stdout);

describe('up -d', () => {
  const web = { command: server('PORT'), ready: { tcp: '${PORT}' } };

  test('returns when all are ready, lets go of its output, and is stopped from its folder', async () => {
    const port = { command: 'echo $PORT > port', ready: { exit: true } };
    expect((await up({ ports: ['PORT'], processes: { web, port } }, ['-d'])).code).toBe(0);
    expect(await accepts(Number(read('port')))).toBe(true);
    const { pid } = await ps();
    expect((await brood(['stop'])).code).toBe(0);
    expect(await accepts(Number(read('port')))).toBe(false);
    await expect.poll(() => isAlive(pid)).toBe(false);
  });

  test('fails as the run does', async () => {
    const failed = await up({ ports: ['PORT'], processes: { web: { ...web, command: 'echo why; exit 3' } } }, ['-d']);
    expect(failed).toMatchObject({ code: 3, stdout: 'web | why\n' });
    expect(await up('procesess: {}', ['-d'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('brood.yaml:1:1'),
    });
  });

  test.each(['SIGINT', 'SIGKILL'])('that gets %s before all are ready leaves nothing', async (signal) => {
    const launcher = startUp(
      { processes: { slow: { command: 'echo $$ > pid; exec sleep 60', ready: { notify: true } } } },
      ['-d'],
    );
    const pid = await pidIn('pid');
    send(launcher.pid, signal);
    expect((await launcher.ended).signal).toBe(signal);
    await expect.poll(() => isAlive(pid)).toBe(false);
  });
});

test('ps shows the state, and the CPU time and memory of the whole tree', WITH_PYTHON, async () => {
  const hog =
    'python3 -c \'import time; b = b"x" * (50 << 20); exec("while time.process_time() < 0.2: pass"); print("full"); time.sleep(60)\'';
  await up(
    {
      processes: {
        hog: { command: `${hog} & wait`, ready: { log: 'full' } },
        task: { command: 'true', ready: { exit: true } },
      },
    },
    ['-d'],
  );
  const [member] = (await ps()).members;
  expect(member).toMatchObject({
    name: 'hog',
    state: 'ready',
    pgid: member.pid,
    restarts: 0,
    tree: [{ pid: member.pid }, { ppid: member.pid }],
  });
  expect(member.rssBytes).toBeGreaterThan(50 << 20);
  expect(member.cpuMs).toBeGreaterThanOrEqual(180);
  const lines = (await brood(['ps', '--tree'])).stdout.split('\n');
  expect(lines[0]).toMatch(/^NAME +STATE +PID +PGID +RESTARTS +UPTIME +CPU +MEMORY$/);
  expect(lines.slice(1)).toEqual(
    [/^hog +ready +\d+/, /^ {2}\d+ sh -c/, /^ {4}\d+ .*python3/, /^task +ended \(0\)/, /^$/].map((pattern) =>
      expect.stringMatching(pattern),
    ),
  );
  await brood(['stop']);
});

test('logs shows what there is, and follows until the end', async () => {
  const a = { command: `printf 'one \\377\\n'; ${untilFile('go')}; echo three`, ready: { log: 'one' }, main: true };
  await up({ processes: { a, b: { command: 'echo two', after: 'a', ready: { exit: true } } } }, ['-d']);
  expect((await brood(['logs'])).bytes.toString('latin1')).toBe('a | one \xff\nb | two\n');
  expect((await brood(['logs', 'b'])).stdout).toBe('b | two\n');
  expect(await brood(['logs', 'bb'])).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean "b"?') });
  const follower = startBrood(['logs', 'a', '--follow']);
  await follower.prints(/one/);
  write('go', '');
  expect(await follower.ended).toMatchObject({ code: 0, stdout: 'a | one \ufffd\na | three\n' });
});

test('restart replaces a tree, even the main one, and waits until it is ready', async () => {
  await up(
    { ports: ['PORT'], processes: { web: { command: server('PORT'), ready: { tcp: '${PORT}' }, main: true } } },
    ['-d'],
  );
  const [before] = (await ps()).members;
  expect((await brood(['restart', 'web'])).code).toBe(0);
  expect((await ps()).members).toMatchObject([{ state: 'ready', restarts: 1 }]);
  expect(isAlive(before.pid)).toBe(false);
  await brood(['stop']);
});

test('signal goes to the named member, or to main', async () => {
  const listening = {
    command: `trap 'echo $BROOD_MEMBER >> got' HUP; echo up; ${untilFile('never')}`,
    ready: { log: 'up' },
  };
  await up({ processes: { job: { ...listening, main: true }, other: listening } }, ['-d']);
  await brood(['signal', 'SIGHUP']);
  expect(await written('got')).toBe('job');
  await brood(['signal', 'hup', 'other']);
  await expect.poll(() => read('got')).toBe('job\nother\n');
  expect(await brood(['signal', 'SIGHOP'])).toMatchObject({ code: 2, stderr: expect.stringContaining('Did you mean') });
  await brood(['stop']);
});

test('check validates, prints the start order, and starts nothing', async () => {
  write(
    'brood.yml',
    'ports: [P]\nprocesses:\n  c: { command: touch ran, after: [a, b], main: true }\n  a: { command: [x, "${P}"] }\n  b: { command: x }',
  );
  expect(await brood(['check'])).toMatchObject({
    code: 0,
    stdout: `${here('brood.yml')} is valid. Start order:\n  1. a, b\n  2. c (main)\n`,
  });
  write(
    'brood.yml',
    'processes:\n  a: { command: x, after: b }\n  b: { command: x, after: c }\n  c: { command: x, after: a }',
  );
  expect(await brood(['check'])).toMatchObject({ code: 2, stderr: expect.stringContaining('a -> b -> c -> a') });
});

test('a folder with spaces, accents and a very long path works, also without ps or pgrep', async () => {
  const cwd = here(...Array(8).fill(`dossier d'été ${'x'.repeat(100)}`));
  mkdirSync(cwd, { recursive: true });
  cpSync(write('brood.yaml', 'processes: { idle: { command: [/bin/sleep, 60] } }'), `${cwd}/brood.yaml`);
  const options = { cwd, env: { PATH: '/nowhere' } };
  expect((await brood(['up', '-d', '--out', 'out'], options)).code).toBe(0);
  expect(await ps(options)).toMatchObject({ folder: cwd, members: [{ tree: [{ command: '/bin/sleep 60' }] }] });
  expect((await brood(['stop'], options)).code).toBe(0);
});

test('every command has help with examples, within 80 columns', async () => {
  const commands = (await brood(['--help'])).stdout
    .split('Commands:')[1]
    .split('Examples:')[0]
    .match(/(?<=^ {2})\w+/gm);
  expect(commands).toEqual(expect.arrayContaining(['up', 'run', 'stop', 'ps', 'logs', 'restart', 'signal', 'check']));
  for (const command of commands.filter((name) => name !== 'help')) {
    const { code, stdout } = await brood([command, '--help']);
    expect(stdout).toContain(`Examples:\n  brood ${command}`);
    expect([code, stdout.split('\n').filter(({ length }) => length > 80)]).toEqual([0, []]);
  }
});

test('brood up loads nothing that only other commands need', async () => {
  const spy = write(
    'spy.cjs',
    "process.on('exit', () => console.log(...process.moduleLoadList, ...Object.keys(require.cache)))",
  );
  const { stdout } = await up({ processes: { job: { command: ['/bin/true'] } } }, [], {
    env: { NODE_OPTIONS: `--require ${spy}` },
  });
  expect([stdout.includes('cli.cjs'), stdout.match(/vendor\S*|NativeModule (crypto|http|dns\/promises)\b/g)]).toEqual([
    true,
    null,
  ]);
});
