import { describe, expect, test } from 'vitest';
import { listener, server, startUp, up } from '../support/cli.js';
import { exists, read, untilFile, write, written } from '../support/files.js';
import { hasIpv6, needProgram } from '../support/needs.js';

const node = (code) => [process.execPath, '-e', `${code}; setTimeout(process.exit, 60000)`];
const http = (host) =>
  node(
    `let tries = 0; require('http').createServer((_, r) => { if (++tries > 2) require('fs').writeFileSync('done', ''); r.writeHead(tries > 2 ? 204 : 503).end() }).listen(+process.env.PORT, '${host}')`,
  );
const late = (action) => `sleep 0.3; touch done; ${action}`;
const hosts = ['127.0.0.1', ...(hasIpv6 ? ['::1'] : [])];
const withJob = (db) => ({
  ports: ['PORT'],
  processes: { db, job: { command: 'test -e done', after: 'db', main: true } },
});

describe('a dependent starts only when its need is ready by', () => {
  test.each([
    ...hosts.map((host) => [
      `tcp, on ${host} alone`,
      ['sh', '-c', late('exec "$@"'), 'sh', ...server('PORT', host)],
      { tcp: '${PORT}' },
    ]),
    ...hosts.map((host) => [`http, on ${host} alone`, http(host), { http: 'http://localhost:${PORT}/' }]),
    ['log', `echo Ready? no; ${late('echo "[ok] Ready. (1+1)" >&2; sleep 60')}`, { log: '[ok] Ready. (1+1)' }],
    ['a coloured prompt in two pieces', `printf 'é\\033[1m>>'; ${late("printf '> '; sleep 60")}`, { log: 'é>>> ' }],
    ['a pattern', `echo port none; ${late('echo PORT 80; sleep 60')}`, { log: '/^port \\d+$/i' }],
    ['a last line', late('echo bye'), { log: 'bye' }],
    ['file', late('sleep 60'), { file: 'done' }],
    ['a file that is its last act', late('true'), { file: 'done' }],
    ['command', late('sleep 60'), { command: 'test -e done && test "$BROOD_MEMBER" = db' }],
    [
      'notify',
      [
        'sh',
        '-c',
        late('exec "$@"'),
        'sh',
        ...node("require('net').connect(process.env.BROOD_SOCKET).end('ready ' + process.env.BROOD_MEMBER + '\\n')"),
      ],
      { notify: true },
    ],
    ['exit', late('true'), { exit: true }],
  ])('%s', async (_name, command, ready) => {
    expect(await up(withJob({ command, ready }))).toMatchObject({
      code: 0,
      stderr: expect.stringContaining('db is ready'),
    });
  });
});

test('a file from an earlier run is not readiness', async () => {
  write('flag', '');
  expect((await up(withJob({ command: late('touch flag; sleep 60'), ready: { file: 'flag' } }))).code).toBe(0);
});

test.each([{ tcp: 'PORT' }, { http: 'http://localhost:PORT/' }])(
  'a port that is taken before the start is an error that names its holder: %j',
  async (probe) => {
    const taken = await listener();
    const ready = JSON.parse(JSON.stringify(probe).replace('PORT', taken.port));
    const { code, stderr } = await up(withJob({ command: 'touch ran', ready }));
    await taken.close();
    expect(stderr).toMatch(new RegExp(`port ${taken.port} is already in use by .*\\(pid ${process.pid}\\)`));
    expect([code, exists('ran')]).toEqual([124, false]);
  },
);

test('a listener that appears later counts, whoever owns it', async () => {
  const launcher = startUp(withJob({ command: 'touch done; echo $PORT > port; sleep 60', ready: { tcp: '${PORT}' } }));
  const outsider = await listener('127.0.0.1', Number(await written('port')));
  expect((await launcher.ended).code).toBe(0);
  await outsider.close();
});

test.each([
  [{ command: 'echo not yet; exit 3' }, 'exited with code 3: not yet'],
  [{ command: 'sleep 60' }, 'its probe has not answered'],
  [{ http: '${PORT}/x' }, '/x: connection refused'],
  [{ http: 'http://a:100%@localhost:${PORT}/' }, 'URI malformed'],
  [{ log: 'Ready' }, 'it has not printed "Ready"'],
  [{ file: 'flag' }, 'flag does not exist'],
  [{ notify: true }, 'it has not sent "ready db"'],
  [{ exit: true }, 'it has not ended'],
])("one that never gets ready is reported with the probe's answer and its last lines: %j", async (probe, answer) => {
  const { code, stderr } = await up(withJob({ command: 'seq 30; sleep 60', ready: { ...probe, timeout: '1500ms' } }));
  expect(code).toBe(124);
  expect(stderr).toContain(answer);
  expect(stderr).toMatch(/Its last lines:\n {4}21\n[\s\S]* {4}30\n/);
});

test('one that ends before it is ready is not waited for', async () => {
  expect(await up(withJob({ command: 'true', ready: { tcp: '${PORT}', timeout: '10m' } }))).toMatchObject({
    code: 124,
  });
  expect(await up(withJob({ command: 'exit 5', ready: { exit: true } }))).toMatchObject({ code: 5 });
});

test("members start side by side, and a set-up task may make another's folder", async () => {
  const { code } = await up({
    processes: {
      a: { command: `touch a; ${untilFile('b')}; mkdir build`, ready: { exit: true } },
      b: { command: `touch b; ${untilFile('a')}`, ready: { exit: true } },
      job: { command: 'touch ran', cwd: 'build', after: ['a', 'b'] },
    },
  });
  expect([code, exists('build/ran')]).toEqual([0, true]);
});

test("the docs' shell client works", async (context) => {
  needProgram(context, 'nc', 'netcat-openbsd');
  const command =
    'echo "ready $BROOD_MEMBER" | nc -NU "$BROOD_SOCKET" > reply; echo "stop 3 converged" | nc -NU "$BROOD_SOCKET"; sleep 60';
  expect((await up({ processes: { job: { command, ready: { notify: true } } } })).code).toBe(3);
  expect(read('reply')).toBe('{"ok":true}\n');
});
