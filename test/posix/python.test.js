// Python is the oracle: python3 live, and Python 2.7.18 as recorded, for the calls that only it had.
import { text } from 'node:stream/consumers';
import * as posix from 'brood/posix';
import { describe, expect, test } from 'vitest';
import { program, start } from '../support/cli.js';
import { write } from '../support/files.js';
import { WITH_PYTHON } from '../support/needs.js';

async function python(code, data = null) {
  const source = `import errno, json, os, sys\ndata = json.loads(sys.argv[1])\n${code}\nprint(json.dumps(result))`;
  const { stdout, stderr } = await start(['python3', '-c', source, JSON.stringify(data)]).ended;
  if (!stdout) throw new Error(stderr);
  return JSON.parse(stdout);
}

async function each(items, ask) {
  const answers = [];
  for (const item of items) answers.push(await ask(item));
  return answers;
}

describe('as in python3', WITH_PYTHON, () => {
  const SCRIPTS = [
    '',
    'exit 1',
    'exit 255',
    'exit 256',
    'kill $$',
    'kill -9 $$',
    'kill -35 $$',
    'nothing 2>/dev/null',
    "exec 2>/dev/null; sh -c 'kill -9 $$'",
  ];

  test('spawnv with P_WAIT', async () => {
    const ours = await each(SCRIPTS, (script) => posix.spawnv(posix.P_WAIT, '/bin/sh', ['sh', '-c', script]));
    expect(ours).toEqual(
      await python("result = [os.spawnv(os.P_WAIT, '/bin/sh', ['sh', '-c', s]) for s in data]", SCRIPTS),
    );
  });

  test('waitpid after P_NOWAIT', async () => {
    const ours = await each(
      SCRIPTS,
      async (script) => (await posix.waitpid(posix.spawnvp(posix.P_NOWAIT, 'sh', ['sh', '-c', script])))[1],
    );
    expect(ours).toEqual(
      await python(
        "result = [os.waitpid(os.spawnvp(os.P_NOWAIT, 'sh', ['sh', '-c', s]), 0)[1] for s in data]",
        SCRIPTS,
      ),
    );
  });

  test('system, and the close of popen', async () => {
    const theirs = await python('result = [os.system(s) for s in data]', SCRIPTS);
    expect(await each(SCRIPTS, posix.system)).toEqual(theirs);
    for (const mode of ['r', 'w'])
      expect(await each(SCRIPTS, (script) => posix.popen(script, mode).close())).toEqual(theirs);
  });

  test('the W functions, for every status, and the constants', async () => {
    const functions = [
      'WIFEXITED',
      'WEXITSTATUS',
      'WIFSIGNALED',
      'WTERMSIG',
      'WCOREDUMP',
      'WIFSTOPPED',
      'WSTOPSIG',
      'WIFCONTINUED',
    ];
    const constants = ['WNOHANG', 'WUNTRACED', 'WCONTINUED', 'P_WAIT', 'P_NOWAIT'];
    const theirs = await python(
      "result = [' '.join(str(int(getattr(os, f)(s))) for s in range(65536)) for f in data]",
      functions,
    );
    const differing = functions.filter(
      (name, i) => Array.from({ length: 65536 }, (_, status) => Number(posix[name](status))).join(' ') !== theirs[i],
    );
    expect(differing).toEqual([]);
    expect(constants.map((name) => posix[name])).toEqual(
      await python('result = [getattr(os, name) for name in data]', constants),
    );
  });

  test('the errors of a session leader', async () => {
    const none = 2 ** 30;
    const calls = [
      ['getpgid', none],
      ['getpgid', -5],
      ['getsid', none],
      ['setpgid', none, 0],
      ['setpgid', 0, -1],
      ['setpgid', 0, 0],
      ['setsid'],
      ['killpg', none, 0],
      ['waitpid', none, 0],
      ['waitpid', -1, 0],
    ];
    const theirs = await python(
      'result = []\nfor name, *args in data:\n  try: getattr(os, name)(*args)\n  except OSError as e: result.append([name, errno.errorcode[e.errno], -e.errno])',
      calls,
    );
    const ours = await program(`
      const result = [];
      for (const [name, ...args] of ${JSON.stringify(calls)}) try { await posix[name](...args) } catch (e) { result.push([e.syscall, e.code, e.errno]) }
      console.log(JSON.stringify(result));`);
    expect(theirs).toHaveLength(calls.length);
    expect(JSON.parse(ours)).toEqual(theirs);
  });

  test('the errno of a failed start', async () => {
    const paths = [
      '/no/such',
      '/etc/passwd',
      '/tmp',
      '/etc/passwd/x',
      write('plain', 'echo', 0o755),
      `/${'x'.repeat(300)}`,
    ];
    const theirs = await python(
      "result = []\nfor path in data:\n  try: os.execv(path, ['x'])\n  except OSError as e: result.append(errno.errorcode[e.errno])",
      paths,
    );
    const ours = await each(paths, (path) =>
      (async () => posix.spawnv(posix.P_WAIT, path, ['x']))().catch(({ code }) => code),
    );
    expect(ours).toEqual(theirs);
  });
});

describe('as in Python 2.7.18', () => {
  test.each([
    ['exit 0', 0],
    ['exit 3', 768],
    ['exit 255', 65280],
    ['kill -TERM $$', 15],
    ['kill -9 $$', 9],
    ['no-such-program 2>/dev/null', 32512],
    [['sh', '-c', 'exit 4'], 1024],
  ])('Popen3(%j) gives %i', async (command, status) => {
    const child = new posix.Popen3(command, true);
    expect([await child.wait(), child.poll()]).toEqual([status, status]);
  });

  test('the order of the streams', () => {
    const order = (open) =>
      open('true')
        .map((stream) => (stream.writable ? 'w' : 'r'))
        .join('');
    expect(Object.values(posix.os).map(order)).toEqual(['wr', 'wrr', 'wr']);
    expect([posix.popen2, posix.popen3, posix.popen4].map(order)).toEqual(['rw', 'rwr', 'rw']);
  });

  test('what goes through them', async () => {
    const cat = new posix.Popen3('cat');
    expect([cat.poll(), cat.childerr]).toEqual([-1, null]);
    cat.tochild.end();
    expect(await cat.wait()).toBe(0);

    const merged = new posix.Popen4('echo a; echo b >&2; echo c');
    expect([await text(merged.fromchild), merged.childerr, await merged.wait()]).toEqual(['a\nb\nc\n', null, 0]);

    const [stdin, stdout, stderr] = posix.os.popen3('tr a-z A-Z; echo err >&2');
    stdin.end('x\r\n');
    expect([await text(stdout), await text(stderr)]).toEqual(['X\r\n', 'err\n']);
    expect(await text(posix.os.popen2(['echo', '$HOME'])[1])).toBe('$HOME\n');
  });
});
