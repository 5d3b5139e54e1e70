import { describe, expect, test } from 'vitest';
import { BROOD, brood, startUp, up } from '../support/cli.js';
import { exists, read, untilFile, write, written } from '../support/files.js';
import { WITH_PYTHON } from '../support/needs.js';
import { send } from '../support/processes.js';

const count = (name) => read(name).split('\n').length - 1;

describe('restart', () => {
  test('max counts restarts, the pause doubles, and the last failure is the code', async () => {
    const { code, stderr } = await up({
      processes: { job: { command: 'echo >> lives; exit 3', restart: { max: 2, backoff: '10ms' } } },
    });
    expect([code, count('lives')]).toEqual([3, 3]);
    expect(stderr.match(/(?<=restarting job in )\S+/g)).toEqual(['10ms', '20ms']);
  });

  test.each([
    ['failure', 1],
    ['always', 3],
  ])('on %s, a success runs %i times', async (on, lives) => {
    const { code } = await up({
      processes: { job: { command: 'echo >> lives', main: true, restart: { on, max: 2, backoff: '0s' } } },
    });
    expect([code, count('lives')]).toEqual([0, lives]);
  });

  test('the old tree is gone before the new one starts', async () => {
    const command = `if [ -e pid ]; then ! kill -0 $(cat pid); exit; fi; trap '' TERM; setsid sleep 60 & echo $! > pid; exit 1`;
    expect(
      (await up({ processes: { job: { command, stop: { grace: '200ms' }, restart: { max: 1, backoff: '0s' } } } }))
        .code,
    ).toBe(0);
  });

  test('a set-up task gets its dependents going once it has succeeded', async () => {
    const task = {
      command: 'echo >> lives; [ $(wc -l < lives) = 3 ]',
      ready: { exit: true },
      restart: { backoff: '1ms' },
    };
    expect((await up({ processes: { task, job: { command: 'exit $(wc -l < lives)', after: 'task' } } })).code).toBe(3);
  });

  test('a stop does not wait for the pause', async () => {
    const launcher = startUp({ processes: { job: { command: 'exit 1', restart: { backoff: '10m' } } } });
    await launcher.prints(/restarting job/);
    await brood(['stop']);
    expect((await launcher.ended).code).toBe(0);
  });
});

describe('health', () => {
  const sickly = (more) => ({
    command: 'echo >> lives; sleep 60',
    health: { command: 'echo >> tries; echo sick; false', interval: '20ms', retries: 2 },
    ...more,
  });

  test("a failure is the member's", async () => {
    const { code, stderr } = await up({ processes: { web: sickly() } });
    expect([code, count('tries')]).toEqual([143, 2]);
    expect(stderr).toMatch(/web failed its health probe: .*: sick/);
  });

  test('and so uses its restarts', async () => {
    expect((await up({ processes: { web: sickly({ restart: { max: 1, backoff: '0s' } }) } })).stderr).toContain(
      'ran 2 times',
    );
  });

  test('a success resets the count, and a probe that hangs has failed', async () => {
    const command = 'echo >> tries; n=$(wc -l < tries); [ $n -lt 6 ] || sleep 60; [ $((n % 2)) = 0 ]';
    const { stderr } = await up({
      processes: { web: sickly({ health: { command, interval: '10ms', timeout: '1s', retries: 2 } }) },
    });
    expect(count('tries')).toBe(6);
    expect(stderr).toContain('did not finish in time');
  });
});

test('replicas know who they are, and a dependent waits for all', async () => {
  const worker = {
    command: ['sh', '-c', 'sleep 0.$0; echo $BROOD_MEMBER >> names', '${BROOD_REPLICA}'],
    replicas: 3,
    ready: { exit: true },
  };
  const { stdout } = await up({ processes: { worker, job: { command: 'sort names | xargs', after: 'worker' } } });
  expect(stdout).toBe('job      | worker.1 worker.2 worker.3\n');
});

test('tty gives a member a terminal, and its lines stay clean', async () => {
  expect((await up({ processes: { job: { command: 'test -t 1 && test -t 2 && echo yes', tty: true } } })).stdout).toBe(
    'job | yes\n',
  );
});

test('up NAME starts that member and what it needs', async () => {
  const task = (name, after = []) => ({ command: `echo ${name}`, after, ready: { exit: true } });
  const config = { processes: { a: task('a'), b: task('b', ['a']), c: task('c', ['b']), d: task('d') } };
  expect((await up(config, ['b'])).stdout).toBe('a | a\nb | b\n');
  expect(await up(config, ['bb'])).toMatchObject({
    code: 2,
    stderr: 'brood: "bb" is not a process. Did you mean "b"?\n',
  });
});

describe('stop', () => {
  async function stopped(command, stop) {
    const launcher = startUp({
      processes: { db: { command: `trap 'echo TERM >> got; exit' TERM; echo $$ > up; ${command}`, stop } },
    });
    await written('up');
    send(launcher.pid, 'SIGTERM');
    return launcher.ended;
  }

  test('command stands in for the signal', async () => {
    const { stderr } = await stopped(`${untilFile('quit')}; sleep 0.2; exit 1`, { command: 'echo $BROOD_PID > quit' });
    expect([read('quit'), exists('got')]).toEqual([read('up'), false]);
    expect(stderr).toContain('db  stopped (code 1)');
  });

  test('command that fails is followed by the signal', async () => {
    expect((await stopped(untilFile('never'), { command: 'exit 1' })).stderr).toContain(
      'the stop command of db failed',
    );
    expect(read('got')).toBe('TERM\n');
  });

  test.each(['true', 'sleep 60'])('command "%s" that does not help is followed by force', async (command) => {
    expect((await stopped(untilFile('never'), { command, grace: '200ms' })).stderr).toContain('had to be killed');
  });

  test('to: process spares the group', async () => {
    write('helper', `trap 'echo helper >> got; exit' TERM; echo > helper.up; ${untilFile('never')}`);
    const command = `trap 'sleep 0.2; echo parent >> got; exit' TERM; sh helper & ${untilFile('helper.up')}; ${BROOD} stop; wait`;
    await up({ processes: { db: { command, stop: { to: 'process' } } } });
    expect(read('got')).toBe('parent\nhelper\n');
  });
});

test('an unhealthy member ends the run before a dependent can end it with 0', async () => {
  const sim = {
    command: "trap 'touch closed; sleep 0.3; exit 0' TERM; sleep 60 & wait",
    health: { command: 'false', interval: '200ms', retries: 1 },
  };
  const learner = { command: untilFile('closed'), after: 'sim', main: true };
  expect(await up({ processes: { sim, learner } })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/learner +stopped/),
  });
});

test(
  'a main process that asks for the stop and crashes has failed, although it had restarts left',
  WITH_PYTHON,
  async () => {
    const code =
      "import os, socket; s = socket.socket(socket.AF_UNIX); s.connect(os.environ['BROOD_SOCKET']); s.send(b'killall'); os._exit(3)";
    const job = { command: ['python3', '-c', code], main: true, restart: { max: 3 } };
    expect((await up({ stop: { delay: '10m' }, processes: { job } })).code).toBe(3);
  },
);

test('a member that keeps failing before it is ready runs out of time', async () => {
  const job = {
    command: "printf 'Password: '; exit 1",
    ready: { log: 'up', timeout: '500ms' },
    restart: { backoff: '10ms' },
  };
  expect(await up({ processes: { job } })).toMatchObject({
    code: 124,
    stderr: expect.stringContaining('    Password: '),
  });
});

test('a stop command has finished before the next life starts, and what outlives the member is stopped', async () => {
  const stop = { command: 'kill $BROOD_PID; sleep 0.3; rm pid', grace: '10m' };
  await up(
    {
      processes: {
        web: {
          command: 'sleep 60 & echo $$ > pid; echo up; exec sleep 60',
          ready: { log: 'up' },
          leftovers: 'release',
          stop,
        },
      },
    },
    ['-d'],
  );
  await brood(['restart', 'web']);
  expect(exists('pid')).toBe(true);
  await brood(['stop']);
});
