import { execFile } from 'node:child_process';
import { closeSync, createReadStream, openSync } from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { ProcessError, run } from 'brood';
import { describe, expect, test } from 'vitest';
import { program } from '../support/cli.js';
import { exists, here, pidIn, read, untilFile, write, written } from '../support/files.js';
import { WITH_PYTHON } from '../support/needs.js';
import { isAlive } from '../support/processes.js';

const failure = (promise) =>
  promise.then(
    (result) => expect.fail(`resolved with ${result.code}`),
    (error) => error,
  );

describe('results', () => {
  test('hold the untrimmed output and the code', async () => {
    expect(await run('echo " out "; echo err >&2')).toMatchObject({
      code: 0,
      signal: null,
      stdout: ' out \n',
      stderr: 'err\n',
      leftovers: 0,
    });
  });

  test('an array is executed without a shell', async () => {
    expect((await run(['printf', '%s|', '$HOME', '*', '', 'é'])).stdout).toBe('$HOME|*||é|');
  });

  test('a failure has its kind, its result and the tail of stderr', async () => {
    const error = await failure(run('echo out; seq 5000 >&2; exit 3'));
    expect(error).toBeInstanceOf(ProcessError);
    expect(error).toMatchObject({ kind: 'exit', result: { code: 3, stdout: 'out\n' } });
    expect(error.message).toMatch(/exited with code 3\n4991\n[\s\S]*5000$/);
  });

  test('check: false returns a failure as a result', async () => {
    expect(await run('exit 3', { check: false })).toMatchObject({ code: 3, signal: null });
    expect(await run('kill $$', { check: false })).toMatchObject({ code: null, signal: 'SIGTERM' });
  });

  test('a real-time signal is a death by signal', async () => {
    expect(await failure(run('kill -35 $$'))).toMatchObject({
      kind: 'signal',
      result: { code: null, signal: 'SIGRTMIN+1' },
    });
  });

  test('usage counts the CPU time and the memory of descendants', WITH_PYTHON, async () => {
    const code = "import time; b = b'x' * (64 << 20)\nwhile time.process_time() < 0.2: pass";
    const { usage, durationMs } = await run(['sh', '-c', 'python3 -c "$0"; true', code]);
    expect(usage.userMs + usage.systemMs).toBeGreaterThan(190);
    expect(usage.maxRssBytes).toBeGreaterThan(64 << 20);
    expect(durationMs).toBeGreaterThan(190);
    expect((await run(['true'])).usage.maxRssBytes).toBeLessThan(16 << 20);
  });
});

describe('output', () => {
  test('written to /dev/stdout is captured', async () => {
    expect(await run('echo hi > /dev/stdout; echo ho > /dev/stderr')).toMatchObject({ stdout: 'hi\n', stderr: 'ho\n' });
  });

  test('is decoded whole when a character is split between two reads', async () => {
    expect((await run(String.raw`printf 'a\342\202'; sleep 0.1; printf '\254'`)).stdout).toBe('a€');
  });

  test.each([
    ['buffer', Buffer.from([0xff, 0])],
    ['hex', 'ff00'],
    ['latin1', '\xff\0'],
  ])('follows the encoding %s', async (encoding, expected) => {
    expect((await run(['printf', String.raw`\377\0`], { encoding })).stdout).toEqual(expected);
  });

  test.each(['utf8', 'buffer'])('of 40 MB arrives whole as %s', async (encoding) => {
    const input = Buffer.alloc(40_000_000, 'ab€\n12');
    const { stdout } = await run(['cat'], { input, encoding });
    expect(Buffer.from(stdout).equals(input)).toBe(true);
  });

  test("is merged in the kernel's order", async () => {
    expect(await run('echo 1; echo 2 >&2; echo 3', { stderr: 'stdout' })).toMatchObject({
      stdout: '1\n2\n3\n',
      stderr: '',
    });
  });

  test('past maxBuffer stops the tree, whatever check says', async () => {
    const error = await failure(run(['yes'], { maxBuffer: 1000, check: false }));
    expect(error.kind).toBe('output-limit');
    expect(error.result.stdout).toBe('y\n'.repeat(500));
    expect((await run(['printf', '1234'], { maxBuffer: 4 })).stdout).toBe('1234');
    expect((await failure(run(['printf', '12345'], { maxBuffer: 4 }))).kind).toBe('output-limit');
  });
});

describe('input', () => {
  async function* pieces() {
    yield 'a';
    yield new Uint8Array([98]);
  }

  test.each([
    ['nothing', () => undefined, ''],
    ['a string', () => 'é', 'é'],
    ['bytes', () => new Uint8Array([97, 98]), 'ab'],
    ['a stream', () => Readable.from(['a', '', 'b']), 'ab'],
    ['a web stream', () => new Blob(['ab']).stream(), 'ab'],
    ['an async iterable', pieces, 'ab'],
  ])('may be %s', async (_name, input, expected) => {
    expect((await run(['cat'], { input: input() })).stdout).toBe(expected);
  });

  test('that the child does not read is no error', async () => {
    expect((await run('exit 4', { input: Buffer.alloc(8 << 20), check: false })).code).toBe(4);
  });

  test('may be endless, or never come', async () => {
    function* endless() {
      for (;;) yield 'y\n';
    }
    expect((await run(['head', '-1'], { input: endless() })).stdout).toBe('y\n');
    expect((await failure(run('cat > /dev/null', { input: endless(), timeout: 100 }))).kind).toBe('timeout');
    expect((await run(['true'], { input: new PassThrough() })).code).toBe(0);
  });

  test('that fails stops the child before it sees an end of file', async () => {
    const error = await failure(
      run('cat && touch committed', { input: createReadStream(here('missing')), cwd: here() }),
    );
    expect(error.code).toBe('ENOENT');
    expect(exists('committed')).toBe(false);
  });
});

describe('redirection', () => {
  test('from and to files, relative to cwd', async () => {
    write('in', 'b\na\n');
    write('out', 'old and longer\n');
    await run(['sort'], { cwd: here(), stdin: { file: 'in' }, stdout: { file: 'out' } });
    await run(['echo', 'c'], { stdout: { file: pathToFileURL(here('out')), append: true } });
    expect(read('out')).toBe('a\nb\nc\n');
  });

  test('of both outputs to one file loses nothing', async () => {
    await run('echo 1; echo 2 >&2; echo 3', { stdout: { file: here('log') }, stderr: { file: here('log') } });
    expect(read('log')).toBe('1\n2\n3\n');
  });

  test('never empties a file by mistake', async () => {
    const file = write('data', 'precious');
    await expect(run(['sort'], { stdin: { file }, stdout: { file } })).rejects.toThrow('both input and output');
    await expect(run(['sort'], { stdout: { file }, stderr: { file: here('no/log') } })).rejects.toThrow(
      /cannot open .*no\/log/,
    );
    expect(read('data')).toBe('precious');
  });

  test("to a descriptor leaves it the caller's", async () => {
    const fd = openSync(here('out'), 'w');
    await run(['echo', '1'], { stdout: fd });
    await run(['echo', '2'], { stdout: fd });
    closeSync(fd);
    expect(read('out')).toBe('1\n2\n');
  });

  test('inherit and ignore', async () => {
    const source = "await brood.run('cat; echo no >&2', { stdin: 'inherit', stdout: 'inherit', stderr: 'ignore' })";
    expect(await program(source, { input: 'through' })).toBe('through');
  });
});

describe('the tree', () => {
  test('a grandchild that holds the pipe does not hold up the call', async () => {
    const result = await run('sleep 100 & echo $! > pid; echo hi', { cwd: here() });
    expect(result).toMatchObject({ stdout: 'hi\n', leftovers: 1 });
    expect(isAlive(await pidIn('pid'))).toBe(false);
  });

  test('leftovers: wait collects their output', async () => {
    expect((await run('(sleep 0.5; echo late) & echo early', { leftovers: 'wait' })).stdout).toBe('early\nlate\n');
  });

  test('leftovers: release returns at once, and the next command is not theirs', async () => {
    expect(
      (await run(`(${untilFile('go')}; echo > lived) & echo hi`, { cwd: here(), leftovers: 'release' })).stdout,
    ).toBe('hi\n');
    expect((await run(['true'])).leftovers).toBe(0);
    write('go', '');
    await written('lived');
  });

  test.each(['inherit', 'new', 'session'])('a timeout ends all of it, in group %s', async (group) => {
    const error = await failure(run('setsid sleep 100 & echo $!; wait', { timeout: '500ms', group, check: false }));
    expect(error).toMatchObject({ kind: 'timeout', message: expect.stringContaining('timed out after 500ms') });
    expect(error.result.killed).toEqual([]);
    expect(isAlive(Number.parseInt(error.result.stdout, 10))).toBe(false);
  });

  test('a command that ended in time has not timed out, however busy the caller was', async () => {
    const running = run(['true'], { timeout: 300 });
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600);
    expect((await running).code).toBe(0);
  });

  test('one AbortSignal ends many, and one that is aborted already starts nothing', async () => {
    const controller = new AbortController();
    const all = Array.from({ length: 20 }, () =>
      failure(run('sleep 60; true', { signal: controller.signal, stop: { grace: '1m' } })),
    );
    controller.abort('enough');
    for (const error of await Promise.all(all)) expect(error).toMatchObject({ kind: 'aborted', cause: 'enough' });
    expect((await failure(run(['touch', here('ran')], { signal: controller.signal }))).kind).toBe('aborted');
    expect(exists('ran')).toBe(false);
  });
});

describe('the child', () => {
  test("has the caller's environment, changed or replaced", async () => {
    const env = { A: 'é=1', HOME: undefined };
    expect((await run('echo "$A|$HOME|$TEST_FOLDER"', { env })).stdout).toBe(`é=1||${here()}\n`);
    expect((await run(['env'], { env, inheritEnv: false })).stdout).toBe('A=é=1\n');
  });

  test('is looked up in its own PATH', async () => {
    write('first/tool', 'not executable');
    write('bin/tool', '#!/bin/sh\necho found\n', 0o755);
    expect((await run(['tool'], { cwd: here(), env: { PATH: `/nowhere:first:${here('bin')}` } })).stdout).toBe(
      'found\n',
    );
  });

  test('sees argv0', async () => {
    expect((await run(['sh', '-c', 'echo $0'], { argv0: 'other' })).stdout).toBe('other\n');
  });

  test('has no stray descriptor, no blocked signal and no ignored one', async () => {
    expect((await run(['ls', '/proc/self/fd'])).stdout).toBe('0\n1\n2\n3\n');
    expect((await run(['grep', '-E', '^Sig(Blk|Ign)', '/proc/self/status'])).stdout).toMatch(
      /^SigBlk:\s0+\nSigIgn:\s0+\n$/,
    );
  });

  test('gets a real terminal with tty', async () => {
    const { stdout } = await run('test -t 0 && test -t 1 && test -t 2 && stty size > /dev/tty; echo e >&2', {
      tty: true,
    });
    expect(stdout).toMatch(/^\d+ \d+\r\ne\r\n$/);
    expect((await run('wc -c', { tty: true, input: 'no newline' })).stdout).toMatch(/10\r\n$/);
    expect((await run('exec <&- >&- 2>&-; sleep 0.1; echo late > /dev/tty', { tty: true })).stdout).toBe('late\r\n');
    expect((await run(['seq', '20000'], { tty: true })).stdout.split('\r\n')).toHaveLength(20_001);
  });
});

test('works beside node:child_process', async () => {
  const codes = Array.from({ length: 40 }, (_, code) =>
    code % 2
      ? run(`exit ${code}`, { check: false })
      : promisify(execFile)('sh', ['-c', `exit ${code}`]).catch((error) => error),
  );
  expect((await Promise.all(codes)).map(({ code = 0 }) => code)).toEqual([...codes.keys()]);
});

test('with tty, every reader gets its end of file', async () => {
  expect((await run('cat; cat; bash --norc', { tty: true })).code).toBe(0);
});

test('a failed start lets go of the input stream', async () => {
  const input = createReadStream(here('missing'));
  await expect(run(['no-such-tool'], { input })).rejects.toMatchObject({ name: 'SpawnError' });
  expect(input.destroyed).toBe(true);
});

test('a named pipe does not block the caller', async () => {
  await run(['mkfifo', here('fifo')]);
  await expect(run(['cat'], { stdin: { file: here('fifo') } })).rejects.toThrow('named pipe');
  await expect(run(['echo'], { stdout: { file: here('fifo') } })).rejects.toThrow('nobody reads');
});
