// One member at a time: start, stop, manual, reload and exec.
import { launch } from 'brood';
import { describe, expect, test } from 'vitest';
import { BROOD, brood, request, server, start, startBrood, up } from '../support/cli.js';
import { exists, here, read, script, untilFile, write, written } from '../support/files.js';
import { needIsolation } from '../support/needs.js';
import { isAlive, send } from '../support/processes.js';
import { IDLE, member, rewrite, running, states, status } from '../support/stack.js';

/** It notes its start and its stop in the file `order`. */
const noting = (name, more) => ({
  command: `trap 'echo stop ${name} >> order; exit' TERM; echo start ${name} >> order; echo up; sleep 60 & wait`,
  ready: { log: 'up' },
  ...more,
});
const order = () => read('order').trim().split('\n');

describe('brood stop NAME and brood start NAME', () => {
  test.each([{}, { main: true }, { required: true }, { restart: 'always' }])(
    'leave the run alone, for a member with %j',
    async (more) => {
      const run = await running({ processes: { web: noting('web', more) } });
      const { pid } = await member('web');
      expect([(await brood(['stop', 'web'])).code, isAlive(pid), await states()]).toEqual([
        0,
        false,
        { web: 'stopped' },
      ]);
      expect([(await brood(['start', 'web'])).code, await states()]).toEqual([0, { web: 'ready' }]);
      expect([(await brood(['start', 'web'])).code, order()]).toEqual([0, ['start web', 'stop web', 'start web']]);
      expect((await run.stop()).code).toBe(0);
    },
  );

  test("take a Procfile's entry with all its copies", async () => {
    write('Procfile', `web: ${IDLE}\n`);
    await brood(['up', '-d', '-m', 'web=2']);
    await brood(['stop', 'web']);
    await brood(['start', 'web.2']);
    expect(await states()).toEqual({ 'web.1': 'stopped', 'web.2': 'ready' });
    await brood(['stop']);
  });

  test("do not let a learner's last request turn its stop into a success", async () => {
    const command = `trap "${BROOD} stop; exit" TERM; echo up; sleep 60 & wait`;
    const run = await running({
      processes: { learner: { command, main: true, ready: { log: 'up' }, stop: { signal: 'TERM', grace: '1m' } } },
    });
    await brood(['stop', 'learner']);
    expect(await status()).toMatchObject({ state: 'ready', members: [{ state: 'stopped' }] });
    await run.stop();
  });

  test('start what a member needs, and what the run began without', async () => {
    const processes = {
      db: noting('db'),
      web: noting('web', { after: 'db' }),
      mail: noting('mail'),
      jobs: noting('jobs', { after: 'mail' }),
    };
    const run = await running({ processes }, ['web', '--out', 'out']);
    await brood(['stop', 'web']);
    await brood(['stop', 'db']);
    await brood(['start', 'web']);
    await brood(['start', 'jobs']);
    expect(order().slice(4)).toEqual(['start db', 'start web', 'start mail', 'start jobs']);
    expect([(await run.stop()).stdout, read('out/logs/jobs.log')]).toEqual([
      expect.stringContaining('jobs | up'),
      'up\n',
    ]);
  });

  test('each get a clear answer when they meet, or name nobody', async () => {
    const slow = { command: `echo > began; ${IDLE}`, ready: { file: 'never' }, manual: true };
    const run = await running({ processes: { web: IDLE, slow } });
    const starting = brood(['start', 'slow']);
    await written('began');
    expect((await brood(['stop', 'slow'])).code).toBe(0);
    expect(await starting).toMatchObject({
      code: 2,
      stderr: 'brood: slow failed, or was stopped, before it was ready.\n',
    });
    for (const command of ['start', 'stop'])
      expect((await brood([command, 'web', 'slow', 'wbe'])).stderr).toContain('Did you mean "web"?');
    expect((await brood(['stop', 'web', '--code', '1'])).code).toBe(2);
    expect(await states()).toEqual({ web: 'ready', slow: 'stopped' });
    await run.stop();
  });

  test.each(['start', 'restart'])('brood %s says why a member has failed', async (command) => {
    const seed = { command: 'echo no such table; exit 3', ready: { exit: true }, manual: true, optional: true };
    const run = await running({ processes: { web: IDLE, seed } });
    expect((await brood([command, 'seed'])).stderr).toMatch(
      /\nseed exited with code 3. Its last lines:\n +no such table\n$/,
    );
    await run.stop();
  });

  test.each([[['start']], [['start', '-p', '3000']], [['start', 'web']]])(
    'brood %j with no stack names brood up',
    async (args) => {
      expect((await brood(args)).stderr).toContain('run "brood up');
    },
  );
});

describe('a manual member', () => {
  const seed = { command: 'echo >> seeded', manual: true, ready: { exit: true } };

  test('runs each time that it is named, and only then', async () => {
    expect([(await up({ processes: { job: 'true', seed } })).code, exists('seeded')]).toEqual([0, false]);
    await brood(['up', 'seed']);
    const run = await running({ processes: { web: IDLE, seed } });
    for (const _ of [1, 2]) await brood(['start', 'seed']);
    expect(read('seeded')).toBe('\n\n\n');
    await run.stop();
  });

  test.each([
    [{ seed, web: { command: 'true', after: 'seed' } }, /which is manual, so it would never start/],
    [{ seed: { ...seed, main: true } }, /cannot be manual/],
  ])('cannot be what the run depends on (%#)', async (processes, message) => {
    expect(await up({ processes })).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  });
});

describe('brood reload', () => {
  test('changes only what has changed, in order, and keeps the ports', async () => {
    const same = { command: server('PORT'), ready: { tcp: '${PORT}' } };
    const before = {
      same,
      old: noting('old'),
      db: noting('db'),
      web: noting('web', { after: 'db' }),
      rests: noting('rests'),
    };
    const run = await running({ ports: ['PORT'], processes: before }, ['--out', 'out']);
    await brood(['stop', 'rests']);
    const { ports, members } = await status();
    write('order', '');
    const env = { A: 1 };
    const after = {
      same: { ...same, quiet: true },
      db: noting('db', { env }),
      web: noting('web', { after: 'db', env }),
      fresh: noting('fresh', { after: 'web' }),
      rests: noting('rests', { env }),
    };
    rewrite({ ports: ['PORT'], processes: after });
    expect((await brood(['reload'])).stdout).toBe('started fresh\nstopped old\nrestarted db, web\n');
    await expect.poll(states).toEqual({ same: 'ready', db: 'ready', web: 'ready', fresh: 'ready', rests: 'stopped' });
    expect(order().filter((line) => line !== 'stop old')).toEqual([
      'stop web',
      'stop db',
      'start db',
      'start web',
      'start fresh',
    ]);
    expect([(await status()).ports, (await member('same')).pid]).toEqual([ports, members[0].pid]);
    expect((await brood(['reload'])).stdout).toBe('no member has changed\n');
    expect((await run.stop()).stdout).toContain('fresh | up');
    expect(JSON.parse(read('out/run.json')).members.map(({ name }) => name)).toEqual([
      'same',
      'db',
      'web',
      'fresh',
      'rests',
      'old',
    ]);
  });

  test('reads the env files again, and brood restart says that it does not', async () => {
    write('.env', 'WORD=old');
    const run = await running({ processes: { web: `echo $WORD; ${IDLE}` } });
    expect((await brood(['restart', 'web'])).stderr).toBe('');
    write('.env', 'WORD=new');
    expect((await brood(['restart', 'web'])).stderr).toMatch(/has changed.*"brood reload"/);
    expect(run.text('stdout')).not.toContain('new');
    await brood(['reload']);
    await run.prints(/web \| new/);
    await run.stop();
  });

  test.each([
    [{ processes: { web: { command: 'true', after: 'nobody' } } }, /brood.yaml:\d+:\d+: .*"nobody"/],
    [{ control: { tcp: 'auto' }, processes: { web: 'true' } }, /"control.tcp" needs a new run/],
    ['{', /must be a mapping/],
    [{ processes: { web: { command: ['slepe', '60'] } } }, /web cannot be started: its program "slepe" is not found/],
    [{ processes: { web: 'exec slepe 60' } }, /"slepe" is not found/],
    [{ processes: { web: IDLE, more: './brood.yaml --flag' } }, /more cannot .* "\.\/brood.yaml" .* not executable/],
  ])('with a mistake changes nothing (%#)', async (config, message) => {
    const run = await running({ processes: { web: IDLE } });
    const { pid } = await member('web');
    rewrite(config);
    expect(await brood(['reload'])).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
    expect(await member('web')).toMatchObject({ pid, state: 'ready' });
    await run.stop();
  });
});

test('brood reload takes builtins, local programs, and a program that an earlier member makes', async () => {
  script('node_modules/.bin/tool', IDLE);
  const run = await running({ processes: { web: IDLE } });
  const build = { command: 'cp node_modules/.bin/tool made', ready: { exit: true } };
  rewrite({
    processes: {
      web: `cd . && ${IDLE}`,
      a: 'tool',
      b: `absent || ${IDLE}`,
      build,
      c: { command: './made', after: 'build' },
    },
  });
  expect((await brood(['reload'])).stderr).toBe('');
  await expect.poll(states).toEqual({ web: 'ready', a: 'ready', b: 'ready', build: 'ended', c: 'ready' });
  await run.stop();
});

describe('brood exec', () => {
  const SHOW = ['--', 'sh', '-c', 'echo $PORT $A $B $(pwd) $(tool); exit 7'];
  const config = {
    ports: ['PORT'],
    env: { A: 'a' },
    processes: { web: { command: IDLE, env: { B: 'b' }, cwd: 'node_modules' } },
  };

  test("has the stack's variables or a member's, with a run and without", async () => {
    script('node_modules/.bin/tool', 'echo local');
    rewrite(config);
    expect(await brood(['exec', '--as', 'web', ...SHOW])).toMatchObject({
      code: 7,
      stdout: expect.stringMatching(/^\d+ a b \S+ local\n$/),
    });
    const run = await running(config);
    const { PORT } = (await status()).ports;
    expect((await brood(['exec', ...SHOW])).stdout).toBe(`${PORT} a ${here()} local\n`);
    expect((await brood(['exec', '--as', 'web', ...SHOW])).stdout).toBe(`${PORT} a b ${here()} local\n`);
    expect((await brood(['exec', 'cat'], { input: 'typed' })).stdout).toBe('typed');
    expect([(await brood(['exec', 'no-such-tool'])).code, (await brood(['exec', '--as', 'x', 'true'])).code]).toEqual([
      127, 2,
    ]);
    await run.stop();
  });

  test('is inside an isolated run, and does not keep that from ending', async (context) => {
    needIsolation(context);
    const run = await running({ isolate: true, processes: { web: `echo inside > /dev/shm/word; echo > up; ${IDLE}` } });
    await written('up');
    const guest = startBrood(['exec', '--', 'sh', '-c', `${BROOD} exec cat /dev/shm/word; ${IDLE}`]);
    await guest.prints(/inside/);
    expect([(await run.stop()).code, (await guest.ended).code]).toEqual([0, 137]);
  });
});

test('the object of launch() does all of it', async () => {
  const config = { env: ['A=1'], processes: { web: IDLE, tool: { command: IDLE, manual: true, env: { B: 2 } } } };
  const stack = await launch(config);
  const present = async () => (await request(stack.env.BROOD_SOCKET, 'status')).members.map(({ state }) => state);
  await Promise.all([stack.startMember('tool'), stack.stopMember('web')]);
  expect(await present()).toEqual(['stopped', 'ready']);
  config.env = ['A=3'];
  expect(await stack.reload()).toEqual({ started: [], stopped: [], restarted: ['tool'] });
  expect((await stack.exec('echo $A $B', { as: 'tool' })).stdout).toBe('3 2\n');
  await expect(stack.startMember('nobody')).rejects.toMatchObject({ name: 'StackError', code: 2 });
  config.timeout = 'soon';
  await expect(stack.reload()).rejects.toMatchObject({ name: 'ConfigError' });
  expect((await stack.stop()).code).toBe(0);
});

test.for([1, 2, 3, 4, 5, 6])('random requests and crashes never give a member two trees (seed %i)', async (seed) => {
  let state = seed * 7919;
  const pick = (choices) => {
    state = (state * 48_271) % 2_147_483_647;
    return choices[state % choices.length];
  };
  // All of a tree hold its lock, so a second tree cannot get it.
  const command =
    'exec 9> $BROOD_MEMBER.lock; flock -n 9 || echo $BROOD_MEMBER >> twice; sleep 60 & echo $$ > $BROOD_MEMBER.pid; echo up; wait';
  const process = (more) => ({
    command,
    ready: { log: 'up' },
    env: { V: pick([1, 2]) },
    restart: { backoff: '1ms', dependents: pick([true, false]) },
    ...more,
  });
  const config = () => ({
    processes: {
      socket: `echo $BROOD_SOCKET > socket; ${IDLE}`,
      a: process(),
      b: process({ after: 'a' }),
      c: process({ after: pick(['a', 'b']) }),
      ...pick([{}, { d: process({ manual: pick([true, false]) }) }]),
    },
  });
  const run = await running(config());
  const socket = await written('socket');
  const answers = [];
  for (let step = 0; step < 120; step++) {
    const [act, name] = [
      pick(['start-member', 'stop-member', 'restart', 'reload', 'crash']),
      pick(['a', 'b', 'c', 'd']),
    ];
    if (act === 'reload') rewrite(config());
    answers.push(request(socket, { reload: 'reload', crash: `signal KILL ${name}` }[act] ?? `${act} ${name}`));
    // Some overlap, and some come after a pause.
    for (let turns = pick([0, 0, 1, 5, 20]); turns > 0; turns--) await request(socket, 'status');
  }
  for (const name of ['a', 'b', 'c']) answers.push(request(socket, `start-member ${name}`));
  await expect
    .poll(async () => {
      await Promise.all(['a', 'b', 'c'].map((name) => request(socket, `start-member ${name}`)));
      return states();
    })
    .toMatchObject({ a: 'ready', b: 'ready', c: 'ready' });
  const { code, stderr } = await run.stop();
  for (const { ok, error } of await Promise.all(answers))
    if (!ok) expect(error).toMatch(/before it was ready|not a member|not running|not started yet|is ending/);
  expect([code, exists('twice') && read('twice')], stderr.slice(-2000)).toEqual([0, false]);
});

describe('a detached run', () => {
  test('that is started twice gets a warning, and the choice shows start times', async () => {
    expect((await up({ processes: { web: IDLE } }, ['-d'])).stderr).not.toContain('warning');
    expect((await brood(['up', '-d'])).stderr).toContain('warning: this stack is already running');
    const { stderr } = await brood(['stop']);
    expect(stderr.match(/--pid \d+ .*started at \d{4}-/g)).toHaveLength(2);
    for (const pid of stderr.match(/(?<=--pid )\d+/g)) await brood(['stop', '--pid', pid]);
  });

  test('that has failed can still be asked why, by its user alone, until the next run', async () => {
    await up({ processes: { web: `${untilFile('go')}; seq 5000; echo the disk is full; exit 3` } }, ['-d']);
    write('go', '');
    await expect
      .poll(async () => (await brood(['logs'])).stderr)
      .toMatch(/no stack is running.*ended with code 3.*web \| the disk is full\n$/s);
    const kept = (
      await start(['sh', '-c', 'stat -c "%a" .state/brood .state/brood/*; cat .state/brood/* | wc -l']).ended
    ).stdout;
    expect(kept.split('\n').map(Number).slice(0, 3)).toEqual([700, 600, 32]);
    await up({ processes: { web: 'true' } });
    expect((await brood(['logs'])).stderr).toBe(`brood: no stack is running in ${here()}.\n`);
  });

  test('whose launcher is killed says so', async () => {
    await up({ processes: { web: IDLE } }, ['-d']);
    send((await status()).pid, 'SIGKILL');
    await expect.poll(async () => (await brood(['ps'])).stderr).toContain('brood itself was killed');
  });
});
