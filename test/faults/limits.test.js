import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { brood, request, startUp, up } from '../support/cli.js';
import { untilFile, write, written } from '../support/files.js';

const laughs = Array.from({ length: 12 }, (_, i) => `x-${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`).join('\n');
const doubling = Object.fromEntries(Array.from({ length: 60 }, (_, i) => [`V${i + 1}`, `\${V${i}}\${V${i}}`]));
const many = (count, value) => Object.fromEntries(Array.from({ length: count }, (_, i) => [`p${i}`, value]));

test.each([
  ['size', `# ${'x'.repeat(1 << 20)}`, 'larger than the limit of 1 MiB'],
  ['nesting', `processes: ${'['.repeat(100_000)}`, 'nesting is limited to 32'],
  ['block nesting', `processes:\n ${'- '.repeat(100_000)}`, 'nesting is limited to 32'],
  ['aliases', `x-0: &a0 lol\n${laughs}\nprocesses: { a: { command: *a12 } }`, 'limit of 200000 values'],
  ['an alias inside its anchor', 'processes: &self { a: *self }', 'refer to itself'],
  ['members', { processes: many(1001, { command: 'true' }) }, 'limited to 1000 members'],
  ['replicas', { processes: many(2, { command: 'true', replicas: 600 }) }, 'limited to 1000 members'],
  ['expansion', { env: { V0: 'x', ...doubling }, processes: many(1, { command: 'true' }) }, 'limit of 1 MiB'],
])('a config past the limit of %s is refused', async (_name, config, message) => {
  expect(await up(config)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test('an endless file is refused', async () => {
  expect(await brood(['up', '-f', '/dev/zero'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('limit of 1 MiB'),
  });
});

async function running() {
  const launcher = startUp({
    control: { tcp: 'auto' },
    processes: { job: { command: 'echo $BROOD_SOCKET $BROOD_TCP_PORT > at; sleep 60' } },
  });
  const [socket, port] = (await written('at')).split(' ');
  return { launcher, socket, port: Number(port) };
}

test('a control message past its limit is refused, and the next is heard', async () => {
  const { launcher, socket, port } = await running();
  expect(await request(socket, `stop 1 ${'x'.repeat(5000)}`)).toEqual({
    ok: false,
    error: 'a request is limited to 4096 bytes',
  });
  connect(port, '127.0.0.1')
    .resume()
    .end(`${'x'.repeat(5_000_000)}\nkillall`);
  expect(await launcher.ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('past the limit of 4096 bytes'),
  });
});

test('a connection past the limit is refused, and the others still work', async () => {
  const { launcher, socket, port } = await running();
  const clients = [];
  while (clients.length < 2049) {
    clients.push(
      connect(port, '127.0.0.1')
        .on('error', () => {})
        .resume(),
    );
    await once(clients.at(-1), 'connect');
  }
  await launcher.prints(/was refused: the limit is 2048 open connections/);
  expect((await request(socket, 'status')).ok).toBe(true);
  clients[0].write('killall');
  expect((await launcher.ended).code).toBe(0);
});

test('an endless line is passed on in pieces, none of which cuts a character', async () => {
  write('line', `x${'€'.repeat(1_000_000)}`);
  const launcher = startUp({ processes: { job: { command: `cat line; ${untilFile('go')}` } } });
  await expect.poll(() => launcher.text('stdout').length).toBeGreaterThan(600_000);
  write('go', '');
  const { stdout } = await launcher.ended;
  expect(stdout.split('\n')).toHaveLength(4);
  expect(stdout.replace(/job \| |\n/g, '') === `x${'€'.repeat(1_000_000)}`).toBe(true);
});
