// The options that people need before they can leave child_process, execa and node-pty.
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { pipeline, run, runSync, SpawnError, spawn } from 'brood';
import { describe, expect, test } from 'vitest';
import { program, startProgram } from '../support/cli.js';
import { copyOfPackage, exists, here, read, script, untilFile, write } from '../support/files.js';
import { NOBODY, needProgram, needRoot } from '../support/needs.js';

test('numbers are words, in arguments and in env', async () => {
  expect((await run(['sh', '-c', 'echo $N $0 $1', 0, -1.5], { env: { N: 3000 } })).stdout).toBe('3000 0 -1.5\n');
  await expect(run(['sh', '-c', 'exit $0', 3])).rejects.toThrow(/^sh -c 'exit \$0' 3 exited with code 3/);
});

describe('shell', () => {
  test('bash gets pipefail and its own syntax, and an array stays an array', async (context) => {
    needProgram(context, 'bash');
    const options = { shell: 'bash', check: false };
    expect((await run('false | cat', options)).code).toBe(1);
    expect((await pipeline(['cat <<< $((2 ** 3))', ['sed', 's/$/ $HOME/']], options)).stdout).toBe('8 $HOME\n');
  });

  test('one that is missing is named', async () => {
    await expect(run('true', { shell: 'no-such-sh' })).rejects.toThrow('cannot start no-such-sh: it is not in PATH');
  });
});

test('localBin finds the nearest tool first, from cwd upwards, and keeps the rest of PATH', async () => {
  script('node_modules/.bin/tool', 'echo outer');
  script('node_modules/.bin/other', 'tool | cat');
  script('app/node_modules/.bin/tool', 'echo inner');
  write('app/src/file', '');
  const options = { cwd: here('app/src'), localBin: true };
  expect([(await run(['tool'], options)).stdout, (await run('other', options)).stdout]).toEqual(['inner\n', 'inner\n']);
  await expect(run(['tool'], { cwd: here('app') })).rejects.toThrow(SpawnError);
});

test("stdio sets all three, and a stream's own option wins", async () => {
  const source = `
    await brood.run('cat; echo e >&2', { stdio: 'inherit' });
    await brood.run(['cat'], { stdio: 'inherit', input: 'fed\\n' });
    console.log((await brood.run('echo kept; echo lost >&2', { stdio: 'ignore', stdout: 'pipe' })).stdout.trim());`;
  expect(await startProgram(source, { input: 'in\n' }).ended).toMatchObject({
    stdout: 'in\nfed\nkept\n',
    stderr: 'e\n',
  });
});

describe.each(['await brood.run', 'brood.runSync'])('tee, with %s', (call) => {
  test('shows output as it comes, and captures it too', async () => {
    const command = JSON.stringify(`echo first; echo e >&2; ${untilFile('go')}; echo last`);
    const caller = startProgram(`console.log(JSON.stringify((${call}(${command}, { tee: true })).stdout));`);
    await caller.prints(/first/);
    write('go', '');
    expect(await caller.ended).toMatchObject({ stdout: 'first\nlast\n"first\\nlast\\n"\n', stderr: 'e\n' });
  });

  test('loses nothing to a slow reader, and goes on without one', async () => {
    const source = `const { stdout } = ${call}(['seq', '200000'], { tee: true }); console.error(stdout.length);`;
    const through = (reader) => startProgram(source, { wrapper: ['sh', '-c', `"$@" | ${reader}`, 'sh'] }).ended;
    expect(await through('(sleep 0.3; wc -c)')).toMatchObject({ stdout: '1288895\n', stderr: '1288895\n' });
    expect(await through('head -1')).toMatchObject({ stdout: '1\n', stderr: '1288895\n' });
  });
});

test('tee shows the end of a pipeline, and a spawned child that nobody reads', async () => {
  const source = `
    await brood.pipeline([['echo', 'a'], ['tr', 'a', 'b']], { tee: true });
    console.log((await brood.spawn(['echo', 'c'], { tee: true }).wait()).stdout.trim());`;
  expect(await program(source)).toBe('b\nc\nc');
});

describe('fds', () => {
  test("hands on the caller's descriptors under any numbers, as they were at the call", async () => {
    const [a, b] = [openSync(write('a', 'A'), 'r'), openSync(write('b', 'B'), 'r')];
    const running = run('cat <&3; cat <&4; cat /dev/fd/200; ls /dev/fd/5', {
      fds: { 3: b, 4: a, 200: b },
      check: false,
    });
    for (const fd of [a, b]) closeSync(fd);
    expect((await running).stdout).toBe('BAB');
    expect((await run('ls /dev/fd/4', { check: false })).code).not.toBe(0);
    await expect(run(['true'], { fds: { 3: 987 } })).rejects.toThrow(
      'descriptor 987, given as its descriptor 3, is not',
    );
  });

  test('a pipe leads both ways, and each way ends by itself', async () => {
    const child = spawn('tr a-z A-Z <&3 >&3', { fds: { 3: 'pipe' } });
    child.fds[3].end('quiet'.repeat(100_000));
    expect(await text(child.fds[3])).toBe('QUIET'.repeat(100_000));
    expect((await child.wait()).code).toBe(0);
  });

  test('a pipe that nobody reads holds nobody up, and can be read afterwards', async () => {
    const child = spawn('seq 200000 >&7', { fds: { 7: 'pipe' } });
    await child.wait();
    expect(await text(child.fds[7])).toHaveLength(1_288_895);
  });

  test('a pipe needs spawn, and so does ipc', async () => {
    await expect(run(['true'], { fds: { 3: 'pipe' } })).rejects.toThrow('needs spawn()');
    expect(() => runSync(['true'], { ipc: true })).toThrow('ipc needs spawn()');
  });
});

describe('uid and gid', () => {
  test("are taken, without root's groups, and the next child has the caller's again", async (context) => {
    needRoot(context);
    expect((await run('id -u; id -G', { ...NOBODY, cwd: '/' })).stdout).toBe('65534\n65534\n');
    expect((await run(['id', '-u'])).stdout).toBe('0\n');
  });

  test('one that may not be taken is a SpawnError that says so', async () => {
    const source = `
      for (const options of [{ uid: 0 }, { gid: 0 }])
        await brood.run(['true'], options).catch((e) => console.log(e.name, e.code, e.syscall, e.message));`;
    const user = process.getuid() === 0 ? { ...NOBODY, from: copyOfPackage() } : {};
    expect((await program(source, user)).split('\n')).toEqual([
      'SpawnError EPERM setuid cannot start true: it may not take the user id 0. Only root can change to another.',
      'SpawnError EPERM setgid cannot start true: it may not take the group id 0. Only root can change to another.',
    ]);
  });
});

describe('with tty', () => {
  test('the size is given, and resize sends SIGWINCH', async () => {
    const command = `trap 'stty size; exit' WINCH; stty size; ${untilFile('never')}`;
    const child = spawn(command, { tty: { columns: 100, rows: 30 } });
    const lines = child.lines();
    expect((await lines.next()).value).toBe('30 100');
    child.resize(120, 40);
    expect((await lines.next()).value).toBe('40 120');
    await child.wait();
    child.resize(1, 1);
    expect(() => child.resize(0, 1)).toThrow('columns must be');
  });

  test('input that a password prompt has discarded is never replaced by an empty answer', async (context) => {
    needProgram(context, 'ssh-keygen', 'openssh-client');
    for (const call of [run, runSync]) {
      const keygen = async () =>
        call(['ssh-keygen', '-t', 'ed25519', '-f', here('k')], { tty: true, input: 'a phrase\na phrase\n' });
      await expect(keygen()).rejects.toThrow(/asks for a password and its input has ended.*Enter/s);
      expect(exists('k')).toBe(false);
    }
  });

  test('a prompt that is waited for gets its answer', async (context) => {
    needProgram(context, 'ssh-keygen', 'openssh-client');
    const child = spawn(['ssh-keygen', '-q', '-t', 'ed25519', '-f', here('k')], { tty: true, encoding: 'utf8' });
    for await (const chunk of child.stdout) if (chunk.endsWith(': ')) child.stdin.write('a phrase\n');
    expect((await run(['ssh-keygen', '-y', '-P', 'a phrase', '-f', here('k')])).stdout).toBe(read('k.pub'));
  });

  test('a program that only hides its echo is not taken for a prompt', async () => {
    expect((await run('stty -echo; cat; sleep 0.6; echo done', { tty: true })).stdout).toBe('done\r\n');
  });

  test('to destroy stdout hangs up', async () => {
    const child = spawn(['yes'], { tty: true });
    await once(child.stdout, 'data');
    child.stdout.destroy();
    expect((await child.wait()).code).not.toBe(0);
  });
});

test('resize and send say which option they need', async () => {
  const child = spawn(['true']);
  expect(() => child.resize(80, 24)).toThrow('no terminal');
  expect(() => child.send(1)).toThrow('ipc: true');
  await child.wait();
});
