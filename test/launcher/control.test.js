import { once } from 'node:events';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { brood, request, startUp, up } from '../support/cli.js';
import { here, write, written } from '../support/files.js';
import { hasIpv6, WITH_PYTHON } from '../support/needs.js';
import { isAlive, send } from '../support/processes.js';

async function running(config = {}, file = 'address') {
  const command = `echo "$BROOD_SOCKET $BROOD_TCP_PORT" > ${file}; exec sleep 60`;
  const launcher = startUp({ control: { tcp: 'auto' }, processes: { job: { command, main: true } }, ...config });
  const [socket, port] = (await written(file)).split(' ');
  const client = async (host = '127.0.0.1') => {
    const connection = connect({ port: Number(port), host, noDelay: true }).on('error', () => {});
    await once(connection.resume(), 'connect');
    return connection;
  };
  const stillRuns = async () => expect((await request(socket, 'status')).state).toBe('ready');
  return { ...launcher, socket, port: Number(port), client, stillRuns };
}

describe('the Unix socket', () => {
  test('is private, answers in JSON, and is gone afterwards', async () => {
    const run = await running();
    expect(statSync(dirname(run.socket)).mode & 0o777).toBe(0o700);
    expect(await request(run.socket, 'status')).toMatchObject({
      ok: true,
      pid: run.pid,
      members: [{ name: 'job', state: 'ready', pid: await run.pidOf('job') }],
    });
    expect(await request(run.socket, 'killall')).toEqual({ ok: true });
    expect((await run.ended).code).toBe(0);
    expect(existsSync(dirname(run.socket))).toBe(false);
  });

  test.each([
    ['stop', 0, 'a stop was requested'],
    ['stop 3', 3, 'a stop was requested'],
    ['stop 3 loss is NaN\r', 3, 'loss is NaN\n'],
    ['stop 99% précis', 0, '99% précis'],
  ])('obeys %j', async (line, code, reason) => {
    const run = await running();
    await request(run.socket, line);
    expect(await run.ended).toMatchObject({ code, stderr: expect.stringContaining(reason) });
  });

  test('refuses what it does not understand, and goes on', async () => {
    const run = await running();
    expect(await request(run.socket, 'stpo')).toEqual({
      ok: false,
      error: '"stpo" is not a request. Did you mean "stop"?',
    });
    for (const line of ['stop 256', 'stop -1', 'killall now']) expect((await request(run.socket, line)).ok).toBe(false);
    await run.stillRuns();
    await brood(['stop']);
  });

  test('hears a request from a member that exits at once', WITH_PYTHON, async () => {
    const code =
      "import os, socket; s = socket.socket(socket.AF_UNIX); s.connect(os.environ['BROOD_SOCKET']); s.send(b'stop 6'); os._exit(0)";
    expect((await up({ processes: { job: { command: ['python3', '-c', code], main: true } } })).code).toBe(6);
  });

  test('of a killed launcher is removed by the next run', async () => {
    const run = await running();
    send(run.pid, 'SIGKILL');
    await run.ended;
    expect((await up({ processes: { job: { command: 'true' } } })).code).toBe(0);
    expect(existsSync(dirname(run.socket))).toBe(false);
  });
});

describe('brood stop', () => {
  test("finds the run from its folder, and waits for the run's end", async () => {
    const run = await running({ stop: { delay: '500ms' } });
    const pid = await run.pidOf('job');
    expect((await brood(['stop', '--code', '3', '--reason', 'two\nlines'])).code).toBe(0);
    expect(isAlive(pid)).toBe(false);
    expect(await run.ended).toMatchObject({ code: 3, stderr: expect.stringContaining('two lines') });
  });

  test('finds it from elsewhere with -f', async () => {
    const run = await running();
    await brood(['stop', '-f', here('brood.yaml')], { cwd: '/' });
    expect((await run.ended).code).toBe(0);
  });

  test('says when nothing runs', async () => {
    expect(await brood(['stop'])).toMatchObject({ code: 1, stderr: `brood: no stack is running in ${here()}.\n` });
  });

  test('does not guess between two runs', async () => {
    const runs = [await running({}, 'first'), await running({}, 'second')];
    expect(await brood(['stop'])).toMatchObject({ code: 2, stderr: expect.stringContaining(`--pid ${runs[1].pid}`) });
    await brood(['stop', '--pid', String(runs[0].pid)]);
    await runs[1].stillRuns();
    await brood(['stop']);
  });
});

describe('the TCP listener', () => {
  test.each(['127.0.0.1', ...(hasIpv6 ? ['::1'] : [])])(
    'obeys the bare bytes on a connection held open to %s',
    async (host) => {
      const run = await running();
      const [bystander, client] = [await run.client(), await run.client(host)];
      await run.prints(new RegExp(`:${bystander.localPort} connected`));
      client.write('killall');
      expect(await run.ended).toMatchObject({ code: 0, stderr: expect.stringContaining('killall from') });
    },
  );

  test('listens on loopback only', async () => {
    const run = await running();
    const hex = run.port.toString(16).toUpperCase().padStart(4, '0');
    const tables = ['tcp', ...(hasIpv6 ? ['tcp6'] : [])]
      .map((name) => readFileSync(`/proc/net/${name}`, 'utf8'))
      .join('');
    const addresses = [...tables.matchAll(new RegExp(`(\\w+):${hex} \\S+ 0A`, 'g'))].map((match) => match[1]);
    expect(addresses).toEqual(['0100007F', ...(hasIpv6 ? ['00000000000000000000000001000000'] : [])]);
    await brood(['stop']);
  });

  test('waits for the rest of the word', async () => {
    const run = await running();
    const client = await run.client();
    client.write('kill');
    await sleep(200); // the silence is the input here
    await run.stillRuns();
    client.end('all');
    expect((await run.ended).code).toBe(0);
  });

  test('logs other text, hints at the word, and does nothing else', async () => {
    const run = await running();
    const client = await run.client();
    client.write('epoch \x1b[2J3');
    await run.prints(/says "epoch \\u001b\[2J3"/);
    client.write('please killall\nstop 3\n');
    await run.prints(/says "please killall".*send exactly "killall"[\s\S]*says "stop 3"/);
    await run.stillRuns();
    client.write('killall\r\n');
    expect((await run.ended).code).toBe(0);
  });

  test('closes a connection that starts like HTTP', async () => {
    const run = await running();
    const client = await run.client();
    client.write('POST / HTTP/1.1\r\nHost: localhost\r\n\r\nkillall\n');
    await once(client, 'close');
    await run.stillRuns();
    await brood(['stop']);
  });

  test('stop.delay lets the members go on for that long', async () => {
    const run = await running({ stop: { delay: '1s' } });
    const asked = performance.now();
    (await run.client()).end('killall');
    await run.prints(/stopping in 1s/);
    await run.ended;
    expect(performance.now() - asked).toBeGreaterThanOrEqual(990);
  });

  test('a signal cuts the delay short', async () => {
    const run = await running({ stop: { delay: '10m' } });
    (await run.client()).end('killall');
    await run.prints(/stopping in 10m/);
    send(run.pid, 'SIGTERM');
    expect((await run.ended).signal).toBe('SIGTERM');
  });

  test('hears a main process that sends the word and exits at once', WITH_PYTHON, async () => {
    write(
      'talk.py',
      "import os, socket\nsocket.create_connection(('localhost', os.environ['BROOD_TCP_PORT'])).send(b'killall')\nos._exit(0)",
    );
    const { stderr } = await up({
      control: { tcp: 'auto' },
      processes: { job: { command: 'python3 talk.py', main: true } },
    });
    expect(stderr).toMatch(/ended with code 0.*killall from/);
  });
});
