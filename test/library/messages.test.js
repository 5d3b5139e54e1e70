// ipc, against Node's own process.send.
import { spawn } from 'brood';
import { expect, test } from 'vitest';
import { WITH_PYTHON } from '../support/needs.js';

const node = (source, options) => spawn([process.execPath, '-e', source], { ipc: true, timeout: '1m', ...options });
const ECHO = "process.on('message', (message) => process.send(message))";

async function all(messages) {
  const list = [];
  for await (const message of messages) list.push(message);
  return list;
}

test('messages go both ways, in order and whole, and disconnect lets the child end', async () => {
  const child = node(ECHO);
  const sent = [{ job: 1 }, 'line\nbreak \u2028 é😀', 0, null, false, 'x'.repeat(3_000_000), ...Array(2000).keys()];
  expect(new Set(await Promise.all(sent.map((message) => child.send(message))))).toEqual(new Set([true]));
  const received = [];
  for await (const message of child.messages()) if (received.push(message) === sent.length) child.disconnect();
  expect(received).toEqual(sent);
  expect(await child.send('late')).toBe(false);
  expect((await child.wait()).code).toBe(0);
});

test('a loop that is left loses nothing, and what came before the end is still there after it', async () => {
  const child = node('for (let i = 0; i < 50000; i++) process.send(i)');
  for await (const message of child.messages()) if (message === 1) break;
  await child.wait();
  expect(await all(child.messages())).toEqual([...Array(50_000).keys()].slice(2));
  expect(await child.send('anybody?')).toBe(false);
});

test('a message that cannot be sent fails that call, and not the channel', async () => {
  const child = node(ECHO);
  const circle = {};
  circle.self = circle;
  for (const bad of [circle, 1n, undefined, () => {}])
    expect(() => child.send(bad)).toThrow('cannot be written as JSON');
  expect(() => child.send('x'.repeat(64 * 2 ** 20))).toThrow('larger than 64 MiB');
  const good = ['é😀\n', 'x'.repeat(3_000_000), null];
  const messages = child.messages();
  for (const message of good) child.send(message);
  expect((await Promise.all(good.map(() => messages.next()))).map(({ value }) => value)).toEqual(good);
  await child.stop();
});

test('a message that cannot be received fails one read, and not the channel', async () => {
  const child = node(`
    require('fs').writeSync(3, 'oops\\n');
    process.send('x'.repeat(64 * 2 ** 20));
    process.send({ cmd: 'NODE_internal' });
    const server = require('net').createServer().listen(0, '127.0.0.1', () => {
      process.send('with a handle', server);
      process.send('fine', () => server.close());
    });`);
  const messages = child.messages();
  await expect(messages.next()).rejects.toThrow('not JSON: "oops"');
  await expect(messages.next()).rejects.toThrow('larger than 64 MiB');
  await expect(messages.next()).rejects.toThrow('socket or server');
  expect(await all(messages)).toEqual(['fine']);
  await child.wait();
});

test('any program can use the channel, which makes way for fds', WITH_PYTHON, async () => {
  const source = `import os; fd = int(os.environ['NODE_CHANNEL_FD']); os.write(fd, b'[%d, %s]\\n' % (fd, os.read(fd, 99).strip()))`;
  const child = spawn(['python3', '-c', source], { ipc: true, fds: { 3: 'pipe' } });
  child.send({ a: 1 });
  expect(await all(child.messages())).toEqual([[4, { a: 1 }]]);
  await child.wait();
});
