import { once } from 'node:events';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline as pump } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { spawn } from 'brood';
import { describe, expect, test } from 'vitest';
import { exists, here, untilFile, write, written } from '../support/files.js';
import { WITH_PYTHON } from '../support/needs.js';
import { isAlive, stat } from '../support/processes.js';

const MEGABYTE = 'head -c 1000000 /dev/zero';

async function all(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

test('poll is undefined until the end, and wait does not reject on a code', async () => {
  const child = spawn('read line; echo $line; exit 3');
  expect(child.poll()).toBeUndefined();
  child.stdin.end('hi\n');
  const result = await child.wait();
  expect(result).toMatchObject({ code: 3, stdout: 'hi\n' });
  expect(child.poll()).toBe(result);
});

test('wait rejects after a timeout, and with check', async () => {
  await expect(spawn(['sleep', '60'], { timeout: 20 }).wait()).rejects.toMatchObject({ kind: 'timeout' });
  await expect(spawn(['false'], { check: true }).wait()).rejects.toMatchObject({ kind: 'exit' });
});

test.each(['inherit', 'new', 'session'])('group %s', async (group) => {
  const child = spawn(['sleep', '60'], { group });
  const ours = stat(process.pid);
  // A group outside our PID namespace cannot be joined.
  const pgid = (group === 'inherit' && ours.pgid) || child.pid;
  expect(stat(child.pid)).toMatchObject({ name: 'sleep', pgid, sid: group === 'session' ? child.pid : ours.sid });
  expect(child.pgid).toBe(pgid);
  await child.stop();
});

describe('talking', () => {
  test('a line at a time', async () => {
    const child = spawn('while read n; do echo $((n * 2)); done');
    for (let n = 0; n < 50; n++) {
      child.stdin.write(`${n}\n`);
      expect((await child.lines().next()).value).toBe(String(2 * n));
    }
    expect((await child.communicate('50\n')).stdout).toBe('100\n');
  });

  test('communicate takes over what the lines have not', async () => {
    const child = spawn(['seq', '100000']);
    expect((await child.lines().next()).value).toBe('1');
    expect((await child.communicate()).stdout.split('\n')).toHaveLength(100_000);
  });

  test('communicate writes more than a pipe holds', async () => {
    const input = 'é'.repeat(2_000_000);
    const result = await spawn('tee /dev/stderr').communicate(input);
    expect(result.stdout === input && result.stderr === input).toBe(true);
  });

  test('through a terminal', async () => {
    const child = spawn('stty -echo; echo ready; read word; echo "got $word"; sleep 60', { tty: true });
    expect((await child.lines().next()).value).toBe('ready');
    child.stdin.write('hello\n');
    expect((await child.lines().next()).value).toBe('got hello');
    // dash catches a Ctrl-C that comes just before it forks, and then waits for the child all the same.
    await expect.poll(() => child.tree().at(-1).command).toBe('sleep 60');
    child.stdin.write('\x03');
    expect((await child.wait()).signal).toBe('SIGINT');
  });
});

describe('no order of reading deadlocks or loses output', () => {
  test('stdout is first read after the exit', async () => {
    const child = spawn(['seq', '100000']);
    const { stdout } = child;
    await child.wait();
    expect((await text(stdout)).split('\n')).toHaveLength(100_001);
  });

  test('the child fills stderr while stdout is read to its end', async () => {
    const child = spawn(`${MEGABYTE} >&2; echo done`);
    expect(await text(child.stdout)).toBe('done\n');
    expect(await text(child.stderr)).toHaveLength(1_000_000);
  });

  test('all input is written before any output is read', async () => {
    const child = spawn(['cat']);
    await pump(Readable.from([Buffer.alloc(4_000_000)]), child.stdin);
    expect(await text(child.stdout)).toHaveLength(4_000_000);
  });

  test('a reader goes away', async () => {
    const child = spawn(MEGABYTE);
    const listener = () => child.stdout.pause();
    await once(child.stdout.on('data', listener), 'pause');
    child.stdout.off('data', listener);
    expect((await child.wait()).code).toBe(0);
  });

  test('a writer waits for drain, but the child has gone', async () => {
    const child = spawn(['true']);
    for (let i = 0; i < 20; i++) if (!child.stdin.write(Buffer.alloc(100_000))) await once(child.stdin, 'drain');
    expect((await child.wait()).code).toBe(0);
  });
});

test('a stream that has a reader gets back-pressure', async () => {
  const child = spawn(`head -c 20000000 /dev/zero; touch finished`, { cwd: here(), maxBuffer: 1000 });
  const chunks = child.stdout[Symbol.asyncIterator]();
  let size = (await chunks.next()).value.length;
  await sleep(300); // a slow reader is the input here
  expect(exists('finished')).toBe(false);
  for await (const chunk of chunks) size += chunk.length;
  expect(size).toBe(20_000_000);
});

test('past maxBuffer the child goes on, and only a later read of that stream fails', async () => {
  const child = spawn(`${MEGABYTE}; echo fine >&2`, { maxBuffer: 1000 });
  expect((await child.wait()).code).toBe(0);
  expect(await text(child.stderr)).toBe('fine\n');
  for (const reading of [() => text(child.stdout), () => all(child.lines()), () => child.communicate()]) {
    await expect(reading()).rejects.toMatchObject({ kind: 'output-limit' });
  }
});

describe('lines', () => {
  test('drop their line ends, and keep a last line without one', async () => {
    const child = spawn(
      String.raw`printf 'a\r\n\n\342\202'; sleep 0.05; printf '\254\r'; sleep 0.05; printf '\nlast'; echo e >&2`,
    );
    expect(await all(child.lines())).toEqual(['a', '', '€', 'last']);
    expect(await all(child.lines('stderr'))).toEqual(['e']);
  });

  test('answer overlapping calls in order', async () => {
    const lines = spawn(['seq', '3']).lines();
    const answers = await Promise.all([lines.next(), lines.next(), lines.next(), lines.next()]);
    expect(answers.map(({ value }) => value)).toEqual(['1', '2', '3', undefined]);
  });

  test('are discarded after a break', async () => {
    const child = spawn(`echo Ready; ${MEGABYTE}`, { maxBuffer: 1000 });
    for await (const line of child.lines()) if (line === 'Ready') break;
    expect(await child.wait()).toMatchObject({ code: 0, stdout: '' });
  });

  test('that are endless come in pieces', async () => {
    const pieces = await all(spawn(MEGABYTE, { maxBuffer: 1000 }).lines());
    expect(pieces.length).toBeGreaterThan(1);
    expect(pieces.join('')).toHaveLength(1_000_000);
  });
});

describe('signals and stopping', () => {
  test.each(['python3 job.py', 'A=1 python3 job.py 2>&1 # train\n', '"$PYTHON" \\\n job.py'])(
    'a signal reaches the program of %j, not its shell',
    WITH_PYTHON,
    async (command) => {
      write(
        'job.py',
        "import signal, sys, time\nsignal.signal(signal.SIGUSR1, lambda *_: sys.exit(42))\nprint('up', flush=True)\ntime.sleep(60)",
      );
      const child = spawn(command, { cwd: here(), env: { PYTHON: 'python3' } });
      await child.lines().next();
      child.signal('SIGUSR1');
      expect((await child.wait()).code).toBe(42);
      child.signal('SIGKILL');
    },
  );

  test('tree lists the live processes, and disposing ends them', async () => {
    const child = spawn('(setsid sleep 61 &); sleep 62 & wait', { group: 'new' });
    await expect
      .poll(() =>
        child
          .tree()
          .map(({ command }) => command)
          .sort(),
      )
      .toEqual([expect.stringMatching(/^sh -c/), 'sleep 61', 'sleep 62']);
    const tree = child.tree();
    const daemon = tree.find(({ command }) => command === 'sleep 61');
    expect(daemon).toMatchObject({ pgid: daemon.pid, sid: daemon.pid });
    expect(tree.find(({ command }) => command === 'sleep 62')).toMatchObject({ ppid: child.pid, pgid: child.pid });
    await child[Symbol.asyncDispose]();
    expect(tree.filter(({ pid }) => isAlive(pid))).toEqual([]);
    expect(child.tree()).toEqual([]);
  });

  test('stop kills what outlasts the grace, and a second stop can shorten it', async () => {
    const child = spawn("trap '' TERM; echo up; exec sleep 60");
    await child.lines().next();
    const patient = child.stop({ grace: '10m' });
    expect(await child.stop({ grace: 50 })).toMatchObject({ signal: 'SIGKILL', killed: [{ pid: child.pid }] });
    expect((await patient).signal).toBe('SIGKILL');
  });

  test("to: 'process' spares the group until the command has ended", async () => {
    const helper = `trap 'echo helper; exit' TERM; echo > up; ${untilFile('never')}`;
    const child = spawn(['sh', '-c', `trap 'sleep 0.2; echo command; exit' TERM; sh -c "$0" & wait`, helper], {
      cwd: here(),
      group: 'new',
    });
    await written('up');
    expect((await child.stop({ to: 'process' })).stdout).toBe('command\nhelper\n');
  });

  test("a stop in the caller's group misses no child that is just being born", async () => {
    for (let round = 0; round < 60; round++) {
      const child = spawn('for i in 1 2 3 4 5 6 7 8; do sleep 60 & done; wait');
      if (round % 2) await sleep(round % 4);
      expect((await child.stop()).killed).toEqual([]);
    }
  });
});

test('a stream that is no pipe says so', async () => {
  const child = spawn(['true'], { stdin: 'ignore', stderr: 'stdout' });
  expect(() => child.stdin).toThrow('stdin is not a pipe');
  expect(() => child.stderr).toThrow('stderr is not a pipe');
  await child.wait();
});

describe('readers may come and go', () => {
  test.each(['readable', 'data'])('communicate gets what a reader of one %s event has left', async (event) => {
    const child = spawn('echo one; read x; echo two');
    await once(child.stdout, event);
    if (event === 'readable') child.stdout.read();
    expect((await child.communicate('\n')).stdout).toBe('two\n');
  });

  test('a second reader of the stream gets what the first has left', async () => {
    const child = spawn('echo one; read x; echo two');
    await once(child.stdout, 'data');
    child.stdin.end('\n');
    await child.wait();
    expect(await text(child.stdout)).toBe('two\n');
  });

  test.each([
    ['its end', (child) => child.stdin.end() && child.wait()],
    ['its other output', (child) => child.lines().next()],
    ['room in its input', (child) => new Promise((resolve) => child.stdin.write(Buffer.alloc(1_000_000), resolve))],
  ])('a reader that has stalled does not keep the caller from %s', async (_name, waitFor) => {
    const child = spawn('seq 200000 >&2; echo done; cat > /dev/null');
    await child.lines('stderr').next();
    await waitFor(child);
    expect(await Promise.all([all(child.lines('stderr')), child.stdin.end()])).toMatchObject([{ length: 199_999 }, {}]);
    await child.wait();
  });
});

test('a source that is piped into stdin is let go when the child ends', async () => {
  const child = spawn(['true']);
  const idle = new Readable({ read() {} });
  await expect(pump(idle, child.stdin)).rejects.toMatchObject({ code: 'ERR_STREAM_PREMATURE_CLOSE' });
});
