// Runs under node.exe, beside a copy of the package: node cases.mjs NAME. It can be run on a real Windows as it is.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { backend, launch, pipeline, run, runSync, sh, spawn } from './package/dist/index.js';
import * as posix from './package/dist/posix.js';

const node = (code, ...args) => [process.execPath, '-e', code, '--', ...args];
const brood = (...args) => [process.execPath, resolve('package/dist/cli.cjs'), ...args];
const LIBRARY = JSON.stringify(new URL('package/dist/index.js', import.meta.url));
const IDLE = 'setTimeout(() => {}, 60000)';
// A grandchild that has left its parent's console and Node's own job.
const DAEMON = `const child = require('child_process').spawn(process.execPath, ['-e', '${IDLE}'], { detached: true, stdio: 'ignore' }); child.unref(); console.log(child.pid);`;

function isAlive(pid) {
  assert.ok(pid > 1);
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

async function until(holds) {
  for (const end = Date.now() + 40_000; !holds(); await sleep(20)) assert.ok(Date.now() < end, `waiting for ${holds}`);
}

const firstNumber = async (child) => Number((await child.lines().next()).value);

const CASES = {
  async 'output, input and exit codes'() {
    assert.equal(backend.name, 'windows');
    const input = 'é'.repeat(300_000);
    const result = await run(node("console.error('why'); process.exitCode = 259; process.stdin.pipe(process.stdout)"), {
      input,
      check: false,
    });
    assert.deepEqual([result.stdout === input, result.stderr, result.code], [true, 'why\n', 259]);
    assert.equal(
      (await run('echo "a b"& echo %OWN%>&2', { env: { own: 'x' }, stderr: 'stdout' })).stdout.replaceAll(' \r', '\r'),
      '"a b"\r\nx\r\n',
    );
    assert.equal(
      (await pipeline([node("console.log('up')"), node('process.stdin.pipe(process.stdout)')])).stdout,
      'up\n',
    );
    await assert.rejects(run(['no-such-tool']), { name: 'SpawnError', code: 'ENOENT' });
    await assert.rejects(run(node(''), { cwd: 'gone' }), /working directory gone does not exist/);
  },

  async 'runSync, localBin and shell work, and what Windows lacks is ENOSYS'() {
    assert.equal(runSync(node('process.stdin.pipe(process.stdout)'), { input: 'é' }).stdout, 'é');
    assert.throws(() => runSync(node(IDLE), { timeout: 100 }), { name: 'ProcessError', kind: 'timeout' });
    assert.throws(() => runSync(['no-such-tool']), { name: 'SpawnError', code: 'ENOENT' });
    assert.equal(isAlive(Number(runSync(node(DAEMON)).stdout)), false);
    mkdirSync('node_modules/.bin', { recursive: true });
    writeFileSync('node_modules/.bin/own-tool.cmd', '@echo %1\r\n');
    assert.equal((await run(['own-tool', 7], { localBin: true })).stdout.replaceAll('"', ''), '7\r\n');
    assert.equal((await run('echo hi', { shell: 'cmd' })).stdout, 'hi\r\n');
    for (const options of [{ ipc: true }, { fds: { 3: 'pipe' } }, { uid: 1 }, { tty: { rows: 5 } }])
      assert.throws(() => spawn(node(''), options), { code: 'ENOSYS' });
  },

  async 'an array arrives word for word'() {
    const words = [
      '',
      'a b',
      '"',
      '\\',
      'a\\"b',
      'c:\\x y\\',
      '\\\\"',
      '%PATH%',
      '&|<>^',
      'é😀',
      'tab\there',
      'two\nlines',
    ];
    assert.deepEqual(
      JSON.parse((await run(node('console.log(JSON.stringify(process.argv.slice(1)))', ...words))).stdout),
      words,
    );
  },

  async 'a batch file is found by PATHEXT, and cannot be used to inject'() {
    mkdirSync('my bin');
    writeFileSync('my bin/tool.cmd', `@"${process.execPath}" -p "JSON.stringify(process.argv.slice(1))" -- %*\r\n`);
    const options = { env: { Path: resolve('my bin') } };
    const words = ['plain', 'a b', '&echo x>hacked', '|', '', 'c:\\dir\\', '(x)'];
    assert.deepEqual(JSON.parse((await run(['tool', ...words], options)).stdout), words);
    for (const word of ['"&echo x>hacked', '%PATH%', 'a\necho x>hacked']) {
      for (const name of ['tool', 'my bin/tool.CMD'])
        await assert.rejects(run([name, word], options), { code: 'EINVAL' });
    }
    await assert.rejects(run(['tool'], { cwd: 'my bin' }), { code: 'ENOENT' });
    assert.ok(!existsSync('hacked'));
  },

  async 'stop, a timeout and the end of the command each end a daemon'() {
    const child = spawn(node(DAEMON + IDLE));
    const daemon = await firstNumber(child);
    assert.ok([child.pid, daemon].every((pid) => child.tree().some((member) => member.pid === pid)));
    assert.equal((await child.stop()).signal, 'SIGTERM');
    const left = await run(node(DAEMON));
    assert.ok(left.leftovers >= 1);
    await until(() => ![daemon, Number(left.stdout)].some(isAlive));
    await assert.rejects(run(node(IDLE), { timeout: 300, group: 'new', stop: { grace: 300 } }), { kind: 'timeout' });

    const released = Number((await run(node(DAEMON), { leftovers: 'release' })).stdout);
    await run(node(''));
    assert.ok(isAlive(released));
    process.kill(released);
  },

  async 'the tree ends when its owner is killed, or its worker'() {
    const source = `import(${LIBRARY}).then(async ({ spawn }) => console.log((await spawn(${JSON.stringify(node(DAEMON + IDLE))}).lines().next()).value))`;
    // Not through the library, whose own job would end everything.
    const owner = new posix.Popen3(node(source));
    const orphan = Number(await once(owner.fromchild, 'data'));
    assert.ok(isAlive(orphan));
    process.kill(owner.pid, 'SIGKILL');
    await until(() => !isAlive(orphan));

    const worker = new Worker(source, { eval: true, stdout: true });
    const other = Number(await once(worker.stdout, 'data'));
    await worker.terminate();
    await until(() => !isAlive(other));
  },

  async 'the classic calls'() {
    const { P_WAIT, P_NOWAIT, P_DETACH, spawnv } = posix;
    assert.equal(await spawnv(P_WAIT, process.execPath, node('process.exit(1000)')), 1000);
    const [readFd, writeFd] = posix.pipe();
    const pid = spawnv(P_NOWAIT, process.execPath, node("console.log('x'); process.exitCode = 3"), { stdout: writeFd });
    closeSync(writeFd);
    assert.deepEqual([await posix.waitpid(pid), readSync(readFd, Buffer.alloc(9))], [[pid, 768], 2]);

    const late = node("setTimeout(() => require('fs').writeFileSync('lived', ''), 1500)");
    const detacher = `import(${LIBRARY.replace('index', 'posix')}).then((posix) => posix.spawnv(${P_DETACH}, process.execPath, ${JSON.stringify(late)}))`;
    await spawnv(P_WAIT, process.execPath, node(detacher));
    await until(() => existsSync('lived'));

    assert.equal(await text(posix.popen('echo a')), 'a\n');
    assert.equal(await text(posix.popen2('echo a', -1, 'b')[0]), 'a\r\n');
    assert.equal(
      await text(
        posix.popen(node("process.stdout.write('a\\r'); setTimeout(() => process.stdout.write('\\nb\\r'), 100)")),
      ),
      'a\nb\r',
    );
    assert.equal(posix.WEXITSTATUS(await posix.system('exit 5')), 5);
  },

  async 'what has no meaning throws ENOSYS'() {
    const calls = [
      () => sh`echo ${'a'}`,
      posix.getpgrp,
      posix.setsid,
      () => posix.killpg(2 ** 30, 0),
      () => posix.processTree(0),
      () => spawn(node(''), { tty: true }),
    ];
    for (const call of calls) assert.throws(call, { code: 'ENOSYS', message: /not supported here\. \w/ });
    await assert.rejects(launch({ isolate: true, processes: { a: { command: node('') } } }), {
      code: 125,
      message: /WSL/,
    });
  },

  async 'a stack is controlled through a named pipe'() {
    const web = {
      command: node(
        `require('net').createServer().listen(+process.env.PORT, '127.0.0.1'); ${DAEMON} setTimeout(process.exit, 60000)`,
      ),
      ready: { tcp: '${PORT}' },
    };
    const stack = await launch({
      ports: ['PORT'],
      processes: { web, job: { command: brood('stop', '--code', '3'), after: 'web' } },
    });
    assert.match(stack.env.BROOD_SOCKET, /^\\\\\.\\pipe\\/);
    assert.equal((await stack.wait()).code, 3);

    writeFileSync('brood.yaml', JSON.stringify({ ports: ['PORT'], processes: { web } }));
    const launcher = spawn(brood('up', '--out', 'out'));
    const daemon = Number((await launcher.lines().next()).value.replace('web | ', ''));
    assert.match((await run(brood('ps'))).stdout, /^web +(ready|starting)/m);
    await run(brood('stop', '--code', '4'));
    assert.equal((await launcher.wait()).code, 4);
    assert.equal(JSON.parse(readFileSync('out/run.json', 'utf8')).code, 4);
    await until(() => !isAlive(daemon));
  },

  async 'a record and results that another program has open are not lost'() {
    const job = node(
      "require('fs').writeFileSync('started', ''); setInterval(() => require('fs').existsSync('go') && process.exit(), 20)",
    );
    writeFileSync('brood.yaml', JSON.stringify({ processes: { job: { command: job } } }));
    const sweep = () => spawn(brood('sweep', '--set', 'N=1', '--out', 'runs'), { stderr: 'stdout' }).wait();
    const first = sweep();
    await until(() => existsSync('started'));
    writeFileSync('runs/results.csv', '');
    // As a spreadsheet opens a file: with libuv's UV_FS_O_EXLOCK, nobody else may use it.
    const held = ['runs/N=1/run.json', 'runs/results.csv'].map((path) => openSync(path, 0x10000000));
    writeFileSync('go', '');
    const { code, stdout } = await first;
    assert.equal(code, 0, stdout);
    assert.match(stdout, /results.csv is open in another program, so its new content is in .*results.csv.pending/);
    assert.match(readFileSync('runs/results.csv.pending', 'utf8'), /succeeded/);

    for (const fd of held) closeSync(fd);
    rmSync('started');
    assert.equal((await sweep()).code, 0);
    assert.match(readFileSync('runs/results.csv', 'utf8'), /succeeded/);
    assert.deepEqual(['started', 'runs/results.csv.pending'].filter(existsSync), []);
  },

  async 'the training example runs as a sweep'() {
    const env = { PATH: resolve(process.execPath, '..') };
    assert.match(
      (await run(brood('sweep', '-f', 'package/training', '--set', 'SEED=3', '--out', 'runs'), { env })).stdout,
      /converged/,
    );
  },
};

await CASES[process.argv[2]]();
console.log('passed');
