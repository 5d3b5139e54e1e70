import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { accepts, brood, startBrood, startUp } from './support/cli.js';
import { here, root, write } from './support/files.js';
import { needProgram, needRos, WITH_PYTHON } from './support/needs.js';
import { causedBy, send } from './support/processes.js';

const example = (name) => join(root, 'examples', name, 'brood.yaml');

test('the training example learns, and stops itself', async () => {
  const { code, stdout, stderr } = await brood(['up', '-f', example('training')]);
  const scores = stdout.match(/(?<=stays up for )[\d.]+/g).map(Number);
  expect(scores[0]).toBeLessThan(20);
  expect(scores.at(-1)).toBe(200);
  expect(stderr).toContain('converged');
  expect(code).toBe(0);
});

describe('the ROS example', () => {
  const names = () => causedBy(here()).map(({ name }) => name);

  async function talking(context) {
    needRos(context);
    const launcher = startBrood(['up', '-f', example('ros')], { env: { ROS_HOME: here() } });
    const port = Number((await launcher.prints(/ROS_MASTER_URI=http:\/\/127.0.0.1:(\d+)/))[1]);
    await launcher.prints(/heard message 1 /);
    expect(names()).toEqual(expect.arrayContaining(['roscore', 'rosmaster']));
    return { ...launcher, port };
  }

  test('ends by itself with 0', async (context) => {
    const { code, stdout, stderr } = await (await talking(context)).ended;
    expect(code).toBe(0);
    expect(stdout.match(/heard message/g)).toHaveLength(15);
    expect(stderr).not.toContain('had to be killed');
    expect(names()).toEqual([]);
  });

  test('ends with 137 when roscore is killed, and frees the port', async (context) => {
    const run = await talking(context);
    send(await run.pidOf('roscore'), 'SIGKILL');
    expect((await run.ended).code).toBe(137);
    expect(names()).toEqual([]);
    expect(await accepts(run.port)).toBe(false);
  });

  test('leaves nothing when brood is killed', async (context) => {
    const run = await talking(context);
    send(run.pid, 'SIGKILL');
    await expect.poll(names).toEqual([]);
    expect(await accepts(run.port)).toBe(false);
  });
});

test('a client with port 65432 written into it works unchanged', WITH_PYTHON, async () => {
  write(
    'node.py',
    "import socket, time\ns = socket.socket()\ns.connect(('localhost', 65432))\ns.sendall(b'killall')\ntime.sleep(60)",
  );
  const launcher = startUp({
    control: { tcp: 65432 },
    processes: { node: { command: 'python3 node.py', main: true } },
  });
  expect((await launcher.ended).code).toBe(0);
});

test('the integration example passes against a real Redis, twice at once', async (context) => {
  needProgram(context, 'redis-server');
  for (const { code, stdout } of await Promise.all([1, 2].map(() => brood(['up', '-f', example('integration')])))) {
    expect(stdout).toMatch(/^test +\| . pass 1$/m);
    expect(code).toBe(0);
  }
});
