import { describe, expect, test } from 'vitest';
import { BROOD, brood, startUp, up } from '../support/cli.js';
import { exists, read, untilFile, write, written } from '../support/files.js';

const idle = { command: 'sleep 60' };

describe('restart.dependents', () => {
  const noting = (name, body) =>
    `trap 'echo ${name} stops >> log; exit' TERM; echo ${name} starts >> log; echo up; ${body}`;
  const robot = (sim = {}, learner = untilFile('done')) => ({
    processes: {
      sim: {
        command: noting('sim', `${untilFile('crash')}; rm crash; exit 3`),
        ready: { log: 'up' },
        restart: { dependents: true, backoff: '1ms' },
        ...sim,
      },
      spawn: { command: 'echo spawn >> log', after: 'sim', ready: { exit: true } },
      camera: { command: noting('camera', untilFile('never')), after: 'spawn', ready: { log: 'up' } },
      learner: { command: noting('learner', learner), after: 'camera', main: true },
      apart: { command: 'echo >> apart; sleep 60' },
    },
  });
  const START = ['sim starts', 'spawn', 'camera starts', 'learner starts'];
  const logs = (...lines) => expect.poll(() => exists('log') && read('log').trimEnd().split('\n')).toEqual(lines);

  test('after a crash, all come back in order, and the set-up task runs again', async () => {
    const launcher = startUp(robot());
    await logs(...START);
    write('crash', '');
    await logs(...START, 'learner stops', 'camera stops', ...START);
    write('done', '');
    expect([(await launcher.ended).code, read('apart')]).toEqual([0, '\n']);
  });

  test.each([
    ['brood restart', {}, () => brood(['restart', 'sim'])],
    ['a failed probe', { health: { command: '! rm sick', interval: '20ms', retries: 1 } }, () => write('sick', '')],
  ])('on %s, they are stopped before it is', async (_name, sim, cause) => {
    const launcher = startUp(robot(sim));
    await logs(...START);
    await cause();
    await logs(...START, 'learner stops', 'camera stops', 'sim stops', ...START);
    write('done', '');
    expect((await launcher.ended).code).toBe(0);
  });

  test('a dependent that fails on its way down does not end the run', async () => {
    const config = robot({}, `trap 'exit 1' TERM; ${untilFile('done')}`);
    config.processes.camera.command = noting('camera', `${untilFile('crash')}; sleep 0.3; exit 9`);
    config.processes.camera.stop = { signal: 'SIGCONT' };
    config.processes.sim.command = noting('sim', `[ -e crash ] && rm crash && sleep 60; ${untilFile('crash')}; exit 3`);
    const launcher = startUp(config);
    await logs(...START);
    write('crash', '');
    await logs(...START, ...START);
    await brood(['signal', 'KILL', 'learner']);
    expect((await launcher.ended).stderr).toMatch(/camera exited with code 9|camera stopped \(code 9\)/);
  });

  test('a learner that fails just before its simulator has gone comes back with it', async () => {
    const sim = {
      command: `[ -e crashed ] && exec sleep 60; ${untilFile('lost')}; sleep 0.2; touch crashed; exit 3`,
      restart: { dependents: true },
    };
    const learner = { command: '[ -e crashed ] || { touch lost; exit 1; }', after: 'sim', main: true };
    expect((await up({ processes: { sim, learner } })).code).toBe(0);
  });

  test('a learner that says it is done whenever it is stopped does not end the run', async () => {
    const launcher = startUp(robot({}, `trap "${BROOD} stop; exit" TERM; echo > armed; ${untilFile('done')}; exit 7`));
    await written('armed');
    write('crash', '');
    await launcher.prints(/stop request is ignored[\s\S]*started learner/);
    write('done', '');
    expect((await launcher.ended).code).toBe(7);
  });

  test('with no restart left, the failure ends the run', async () => {
    const launcher = startUp(robot({ restart: { dependents: true, max: 0 } }));
    await logs(...START);
    write('crash', '');
    expect((await launcher.ended).code).toBe(3);
  });

  test('a stop during the pause ends the run', async () => {
    const launcher = startUp(robot({ restart: { dependents: true, backoff: '10m' } }));
    await logs(...START);
    write('crash', '');
    await logs(...START, 'learner stops', 'camera stops');
    await brood(['stop', '--code', '4']);
    expect((await launcher.ended).code).toBe(4);
  });
});

describe('required', () => {
  test.each([
    ['exit 0', 1],
    ['exit 7', 7],
  ])('fails the run after %s', async (command, code) => {
    const result = await up({ processes: { sim: { command, required: true }, job: { ...idle, main: true } } }, [
      '--out',
      'out',
    ]);
    expect([result.code, JSON.parse(read('out/run.json')).cause]).toEqual([code, 'member-failed']);
  });

  test('uses its restarts first', async () => {
    const sim = { command: 'echo >> lives', required: true, restart: { max: 2, backoff: '1ms' } };
    expect((await up({ processes: { sim, job: { ...idle, main: true } } })).stderr).toContain('but it is required');
    expect(read('lives')).toBe('\n\n\n');
  });

  test('is no failure when brood stops it', async () => {
    expect(
      (await up({ processes: { sim: { ...idle, required: true }, job: { command: 'true', main: true } } })).code,
    ).toBe(0);
  });
});

describe('optional', () => {
  test.each([
    ['fails', { command: 'exit 3', ready: { log: 'up' } }, 'exited with code 3'],
    ['is not installed', { command: ['no-such-viewer'] }, 'cannot start no-such-viewer'],
    ['never gets ready', { ...idle, ready: { log: 'up', timeout: '100ms' } }, 'was not ready after 100ms'],
    ['ends before it is ready', { command: 'true', ready: { log: 'up' } }, 'ended before it was ready'],
    ['hangs', { ...idle, ready: { log: 'up' }, watchdog: { silence: '100ms' } }, 'failed its watchdog'],
    [
      'uses up its restarts',
      { command: 'exit 3', ready: { exit: true }, restart: { max: 1, backoff: '1ms' } },
      'code 3',
    ],
  ])('that %s is reported, and those after it go on', async (_name, viewer, why) => {
    const { code, stderr } = await up({
      processes: { viewer: { ...viewer, optional: true }, job: { command: 'exit 0', after: 'viewer' } },
    });
    expect(stderr).toMatch(new RegExp(`${why}.*It is optional[\\s\\S]*started job`));
    expect(code).toBe(0);
  });

  test('is waited for while it may yet get ready, also by up -d', async () => {
    const viewer = { command: 'sleep 0.3; touch tried; exit 1', ready: { log: 'up' }, optional: true };
    const job = { command: 'ls tried > seen; sleep 60', after: 'viewer', main: true };
    expect((await up({ processes: { viewer, job } }, ['-d'])).code).toBe(0);
    expect(await written('seen')).toBe('tried');
    await brood(['stop']);
  });
});
