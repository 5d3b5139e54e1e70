import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigError, launch, requestStop } from 'brood';
import { expect, test } from 'vitest';
import { accepts, server } from '../support/cli.js';
import { root, write } from '../support/files.js';

const web = { command: server('PORT'), ready: { tcp: '${PORT}' } };

test('resolves when all are ready, and disposing leaves nothing, without the delay', async () => {
  const stack = await launch({ ports: ['PORT'], stop: { delay: '10m' }, processes: { web } });
  expect(await accepts(stack.env.PORT)).toBe(true);
  await stack[Symbol.asyncDispose]();
  expect(await accepts(stack.env.PORT)).toBe(false);
  expect(existsSync(stack.env.BROOD_SOCKET)).toBe(false);
});

test('reads a file, and tells every event from the start', async () => {
  const stack = await launch(write('brood.yaml', 'processes: { job: { command: echo é; exit 3, main: true } }'));
  const events = [];
  for await (const event of stack.events()) events.push(event);
  expect(events.map(({ type }) => type)).toEqual(['started', 'ready', 'output', 'exited', 'stopping', 'ended']);
  expect(events[2]).toMatchObject({ member: 'job', text: 'é' });
  expect(await stack.wait()).toMatchObject({
    code: 3,
    cause: 'main-ended',
    members: [{ name: 'job', exits: [{ code: 3 }] }],
  });
});

test('output that nobody reads takes bounded memory, and the loss is told', async () => {
  const stack = await launch({ processes: { job: { command: `yes ${'x'.repeat(9999)} | head -n 5000` } } });
  await stack.wait();
  const types = [];
  for await (const { type } of stack.events()) types.push(type);
  expect(types.slice(0, 3)).toEqual(['started', 'ready', 'notice']);
  expect(types.length).toBeLessThan(2000);
});

test('stop takes a code and a reason', async () => {
  const stack = await launch({ processes: { idle: { command: ['sleep', 60] } } });
  expect(await stack.stop({ code: 4, reason: 'enough' })).toMatchObject({
    code: 4,
    reason: 'enough',
    cause: 'stop-request',
  });
});

test('a member can request the stop', async () => {
  const source = `import { requestStop } from '${join(root, 'dist/index.js')}'; await requestStop({ code: 5, reason: 'converged' })`;
  const stack = await launch({ processes: { job: { command: [process.execPath, write('job.mjs', source)] } } });
  expect(await stack.wait()).toMatchObject({ code: 5, reason: 'converged' });
});

test('requestStop says when there is no stack', async () => {
  await expect(requestStop()).rejects.toThrow('BROOD_SOCKET is not set');
  await expect(requestStop({ code: 256 })).rejects.toThrow('code must be');
});

test('rejects for a wrong config, and for a member that fails first', async () => {
  await expect(launch({ processes: { a: { comand: 'x' } } })).rejects.toThrow(ConfigError);
  const failing = launch({
    ports: ['PORT'],
    processes: { web: { ...web, command: 'exit 9' }, idle: { command: 'sleep 60' } },
  });
  await expect(failing).rejects.toMatchObject({
    name: 'StackError',
    code: 9,
    message: expect.stringContaining('web exited with code 9'),
  });
});
