import { once } from 'node:events';
import { mkdirSync, symlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { launch } from 'brood';
import { beforeEach, describe, expect, test } from 'vitest';
import { accepts, brood, listener, server, start, startUp, up } from '../support/cli.js';
import { here, untilFile, write } from '../support/files.js';
import { needIsolation, needProgram, needRoot, WITH_PYTHON } from '../support/needs.js';
import { userBrood } from '../support/ordinary-user.js';

beforeEach(needIsolation);

const node = (code) => [process.execPath, '-e', `${code}; setTimeout(process.exit, 60000).unref()`];
const web = (port) => node(`require('http').createServer((_, r) => r.end('inside')).listen(${port}, '127.0.0.1')`);
const inTestHost = (flags, script, env) => start(['unshare', ...flags, 'sh', '-ec', script], { env }).ended;

test("probes and control.tcp are inside, and the machine's ports mean nothing there", async () => {
  const [probed, control] = [await listener(), await listener()];
  const ask = node(`require('net').connect(${probed.port}, '127.0.0.1', () => process.exit(0))`);
  const { code, stderr } = await up({
    isolate: true,
    control: { tcp: control.port },
    processes: {
      a: { command: web(probed.port), ready: { http: `http://localhost:${probed.port}/` } },
      b: { command: server('PORT'), env: { PORT: 5000 }, ready: { tcp: 5000 } },
      c: { command: 'exec sleep 60', ready: { command: ask } },
      job: {
        command: node(`require('net').connect(${control.port}, '127.0.0.1').write('killall')`),
        after: ['a', 'b', 'c'],
        main: true,
      },
    },
  });
  await Promise.all([probed.close(), control.close()]);
  expect([code, stderr]).toEqual([0, expect.stringContaining('killall from 127.0.0.1')]);
});

test('a probe is not fooled by a listener outside, unless the network is shared', async () => {
  const { port, close } = await listener();
  const run = (network) =>
    up({ isolate: { network }, processes: { a: { command: 'sleep 60', ready: { tcp: port, timeout: '300ms' } } } });
  expect((await run('private')).stderr).toContain('connection refused');
  expect((await run('shared')).stderr).toContain('is already in use');
  await close();
});

test('publish carries much data both ways, and its end, and brood ps shows the port', async () => {
  const { port: fixed, close } = await listener();
  await close();
  const echo = node(
    "require('net').createServer({ allowHalfOpen: true }, (s) => s.on('error', () => {}).pipe(s)).listen(6006, '127.0.0.1')",
  );
  const launcher = startUp({
    isolate: { publish: ['auto:6006', `${fixed}:6006`, 'auto:7'] },
    processes: { echo: { command: echo, ready: { tcp: 6006 } } },
  });
  await launcher.prints(/echo is ready/);
  const [auto, , idle] = (await brood(['ps'])).stdout.match(/(?<=is published at localhost:)\d+/g).map(Number);
  const sent = Buffer.alloc(8e6, 'abc');
  for (const port of [auto, fixed])
    expect((await buffer(connect(port, '127.0.0.1').end(sent))).equals(sent)).toBe(true);
  expect((await once(connect(idle, '127.0.0.1'), 'error'))[0].code).toBe('ECONNRESET');
  await Promise.all([brood(['stop']), launcher.ended]);
  expect(await accepts(auto)).toBe(false);
});

test('an isolated launch publishes its ports under the same numbers', async () => {
  const processes = { web: { command: web('+process.env.PORT'), ready: { tcp: '${PORT}' } } };
  const stack = await launch({ isolate: true, ports: ['PORT'], processes });
  const answer = await buffer(connect(Number(stack.env.PORT), '127.0.0.1').end('GET / HTTP/1.0\r\n\r\n'));
  expect([String(answer), (await stack.stop()).code]).toEqual([expect.stringMatching(/inside$/), 0]);
});

test("the machine's name and address reach the run's loopback, and multicast works", WITH_PYTHON, async (context) => {
  needRoot(context);
  write('hosts', '127.0.0.1 localhost\n198.51.100.7 robot.example robot # the lab\n');
  write(
    'reach.py',
    `import socket
server = socket.create_server(("127.0.0.1", 11311))
socket.create_connection((socket.gethostname(), 11311))
socket.create_connection(("robot.example", 11311))
socket.create_server(("198.51.100.7", 11312))
socket.socket(type=socket.SOCK_DGRAM).sendto(b"", ("239.255.0.1", 7400))`,
  );
  const script = `hostname robot; mount --bind hosts /etc/hosts; ip link set lo up; ip address add 198.51.100.7/32 dev lo
    ${userBrood().join(' ')} run --isolate -- /usr/bin/python3 reach.py`;
  const { code, stderr } = await inTestHost(['--net', '--uts', '--mount'], script);
  expect(code, stderr).toBe(0);
});

describe('network: outbound', () => {
  // The test's machine has one link, to another host of the test's, and a name server on its own loopback.
  const HOSTS = `ip link set lo up; mount -t tmpfs -o dev tun /dev/net; mknod -m 666 /dev/net/tun c 10 200
    echo nameserver 127.0.0.53 > resolv.conf; mount --bind resolv.conf /etc/resolv.conf
    unshare --net python3 far.py & far=$!; python3 near.py & trap "kill $far $!; wait" EXIT
    ${untilFile('far')}; ${untilFile('near')}
    ip link add near type veth peer far netns $far
    ip address add 198.51.100.1/24 dev near; ip link set near up; ip route add default via 198.51.100.254
    nsenter -n -t $far sh -c 'ip address add 198.51.100.2/24 dev far; ip link set far up'`;

  test.for([
    ['slirp4netns', 'slirp4netns'],
    ['pasta', 'passt'],
  ])("through %s reaches another host by name, and not the machine's loopback", async ([program, debian], context) => {
    needRoot(context);
    needProgram(context, program, debian);
    const start = 'import signal, socket\nsignal.alarm(60)\n';
    write(
      'far.py',
      `${start}server = socket.create_server(("", 8000))\nopen("far", "w")\nwhile True: server.accept()[0].sendall(b"far away")`,
    );
    write(
      'near.py',
      `${start}web = socket.create_server(("127.0.0.1", 8001))
names = socket.socket(type=socket.SOCK_DGRAM)
names.bind(("127.0.0.53", 53))
open("near", "w")
while True:
    query, client = names.recvfrom(512)
    question = query[12:query.index(0, 12) + 5]
    names.sendto(query[:2] + bytes.fromhex("8180 0001 0001 0000 0000") + question + bytes.fromhex("c00c 0001 0001 00000000 0004 c6336402"), client)`,
    );
    write(
      'client.py',
      `import socket
print(socket.create_connection((socket.gethostbyname("results.test"), 8000), 20).recv(99).decode())
print([socket.socket().connect_ex(("127.0.0.1", 8001)) != 0])`,
    );
    mkdirSync(here('bin'));
    symlinkSync(`/usr/bin/${program}`, here('bin', program));
    write(
      'brood.yaml',
      JSON.stringify({
        isolate: { network: 'outbound' },
        processes: { job: { command: ['/usr/bin/python3', 'client.py'] } },
      }),
    );
    const words = userBrood().toSpliced(-2, 0, 'env', `PATH=${here('bin')}`);
    const { stdout, stderr } = await inTestHost(['--net', '--mount'], `${HOSTS}\n${words.join(' ')} up`);
    expect(stdout, stderr).toBe('job | far away\njob | [True]\n');
  });

  test('says what to install', async () => {
    const config = { isolate: { network: 'outbound' }, processes: { job: { command: 'echo started' } } };
    expect(await up(config, [], { env: { PATH: here() } })).toMatchObject({
      code: 125,
      stdout: '',
      stderr: expect.stringMatching(/slirp4netns and passt/),
    });
  });
});
