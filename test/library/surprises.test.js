// What people expect of such a library without ever reading it in a manual.
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { closeSync, openSync } from 'node:fs';
import { pipeline, run, spawn } from 'brood';
import { describe, expect, test } from 'vitest';
import { program } from '../support/cli.js';
import { exists, here, read, write } from '../support/files.js';
import { keepersOf, send } from '../support/processes.js';

test("one request's async context never shows in another's handlers", async () => {
  const storage = new AsyncLocalStorage();
  const request = (id) =>
    storage.run(id, async () => {
      const seen = new Set();
      const child = spawn('echo a; echo b >&2; cat');
      for (const stream of [child.stdout, child.stderr])
        for (const event of ['data', 'end']) stream.on(event, () => seen.add(storage.getStore()));
      child.stdin.end(Buffer.alloc(1_000_000), () => seen.add(storage.getStore()));
      await child.wait();
      return [...seen];
    });
  expect([await request('A'), ...(await Promise.all([request('B'), request('C')]))]).toEqual([['A'], ['B'], ['C']]);
});

test('to destroy stdout closes the pipe, and to leave a loop over it does not', async () => {
  const endless = spawn(['yes']);
  await once(endless.stdout, 'data');
  endless.stdout.destroy();
  expect((await endless.wait()).signal).toBe('SIGPIPE');

  const long = spawn(['seq', '500000']);
  for await (const _ of long.stdout) break;
  expect(await long.wait()).toMatchObject({ code: 0, stdout: '' });
});

test.each([
  ['printf "a\\nb"; exec sleep 60', { timeout: 1000 }, 'timeout'],
  ['printf "a\\nb"; exec >&-; sleep 0.1; exit 3', {}, 'exit'],
])('with check, lines() of %j gives all lines and then throws', async (command, options, kind) => {
  const lines = [];
  const readAll = async () => {
    for await (const line of spawn(command, { ...options, check: true }).lines()) lines.push(line);
  };
  await expect(readAll()).rejects.toMatchObject({ name: 'ProcessError', kind });
  expect(lines).toEqual(['a', 'b']);
});

test('a result says whether output was dropped', async () => {
  expect(await spawn(['seq', '1000'], { maxBuffer: 100 }).wait()).toMatchObject({ code: 0, truncated: true });
  expect((await run(['seq', '1000'], { maxBuffer: 100 }).catch((error) => error)).result.truncated).toBe(true);
  expect((await pipeline([['seq', '1000'], ['cat']])).truncated).toBe(false);
});

test.each([
  () => run(['false']),
  () => run(['no-such-program']),
  () => pipeline([['true'], ['false']]),
  () => spawn(['false'], { check: true }).wait(),
])('the stack of an error names the async function that waited: %s', async (call) => {
  async function deploy() {
    await call();
  }
  expect((await deploy().catch((error) => error)).stack).toMatch(/at (async )?deploy/);
});

test('an error shows the end of stdout if stderr is empty, unless it is no text', async () => {
  const message = (command) => run([write('tool', `#!/bin/sh\n${command}; exit 2`, 0o755)]).catch((e) => e.message);
  expect(await message('echo "a.ts(1,1): error"')).toMatch(/code 2\na.ts\(1,1\): error$/);
  expect(await message('echo data; echo why >&2')).toMatch(/code 2\nwhy$/);
  expect(await message('echo data | gzip')).toMatch(/code 2$/);
});

test.each([[['true']], [['no-such-program']]])('a web stream as the input of %j is cancelled', async (command) => {
  let isCancelled = false;
  const cancel = () => {
    isCancelled = true;
  };
  const input = new ReadableStream({ cancel });
  await run(command, { input }).catch(() => {});
  expect([isCancelled, input.locked]).toEqual([true, false]);
  expect((await run(['cat'], { input: new Blob(['whole']).stream() })).stdout).toBe('whole');
});

describe('a start that is not waited for', () => {
  test('has the directory, environment, mask and arguments of its call', async () => {
    const source = `
      await Promise.all([1, 2, 3].map(() => brood.run(['true'])));
      process.chdir('/usr');
      await Promise.all([1, 2, 3].map(() => brood.run(['true'])));
      process.env.A = 'then';
      process.umask(0o22);
      const show = ['sh', '-c', 'echo $A $(pwd) $(umask)'];
      const calls = [brood.run(show), brood.pipeline([['true'], show])];
      process.env.A = show[2] = 'now';
      process.chdir('/');
      process.umask(0o77);
      for (const { stdout } of await Promise.all(calls)) console.log(stdout.trim());`;
    expect(await program(source)).toBe('then /usr 0022\nthen /usr 0022');
  });

  test('has the descriptors of its call, although their numbers are reused', async () => {
    const fd = openSync(here('right'), 'w');
    const running = pipeline([['echo', 'hi'], ['cat']], { stdout: fd });
    closeSync(fd);
    const wrong = openSync(here('wrong'), 'w');
    await running;
    closeSync(wrong);
    expect([read('right'), read('wrong')]).toEqual(['hi\n', '']);
  });

  test('runs no later stage if an earlier one cannot start', async () => {
    for (let round = 0; round < 20; round++) {
      const stages = [['sleep', '60'], ['no-such-program'], ['touch', here('ran')], ['touch', here('ran')]];
      await expect(pipeline(stages.slice(round % 2))).rejects.toThrow('cannot start no-such-program');
    }
    expect(exists('ran')).toBe(false);
  });

  test('does not need the event loop to start all stages', async () => {
    const running = pipeline([['echo'], ['cat'], ['sh', '-c', 'cat > done']], { cwd: here() });
    for (const limit = Date.now() + 20_000; !exists('done') && Date.now() < limit; );
    expect(exists('done')).toBe(true);
    await running;
  });

  test('can be aborted at once', async () => {
    const controller = new AbortController();
    const calls = [run, (command, options) => pipeline([command, command], options)].map((call) =>
      call(['sleep', '60'], { signal: controller.signal }).catch(({ kind }) => kind),
    );
    controller.abort();
    expect(await Promise.all(calls)).toEqual(['aborted', 'aborted']);
  });

  test('keepers are reused, and another takes over from one that dies before it has read the order', async () => {
    await Promise.all([run(['true']), run(['true'])]);
    const keepers = keepersOf(process.pid);
    for (const { pid } of keepers) send(pid, 'SIGSTOP');
    const running = pipeline([['echo', 'once'], ['cat']]);
    for (const { pid } of keepers) send(pid, 'SIGKILL');
    expect((await running).stdout).toBe('once\n');
  });
});
