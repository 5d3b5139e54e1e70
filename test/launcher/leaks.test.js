import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CLI, start, startUp, up } from '../support/cli.js';
import { copyOfPackage, exists, pidIn, read, script, untilFile, write, written } from '../support/files.js';
import { NOBODY } from '../support/needs.js';
import { isAlive, keepersOf, send, sendToGroup } from '../support/processes.js';

const sleeper = (kind) => `echo $$ > ${kind}.pid; exec sleep 60`;
const KINDS = {
  plain: sleeper('plain'),
  grandchild: `sh -c '${sleeper('grandchild')}' & wait`,
  deaf: `trap '' INT TERM HUP; ${sleeper('deaf')}`,
  session: `setsid sh -c '${sleeper('session')}' & wait`,
  daemon: `(env -i setsid sh -c '${sleeper('daemon')}' </dev/null >/dev/null 2>&1 &); exec sleep 60`,
};
const ENDINGS = {
  'the job ends': [() => write('done', ''), { code: 0, signal: null }],
  'Ctrl-C': [(pid) => sendToGroup(pid, 'SIGINT'), { code: null, signal: 'SIGINT' }],
  'Ctrl-\\': [(pid) => sendToGroup(pid, 'SIGQUIT'), { code: null, signal: 'SIGQUIT' }],
  'a hang-up': [(pid) => sendToGroup(pid, 'SIGHUP'), { code: null, signal: 'SIGHUP' }],
  SIGTERM: [(pid) => send(pid, 'SIGTERM'), { code: null, signal: 'SIGTERM' }],
  SIGKILL: [(pid) => send(pid, 'SIGKILL'), { code: null, signal: 'SIGKILL' }],
  'SIGKILL to its group': [(pid) => sendToGroup(pid, 'SIGKILL'), { code: null, signal: 'SIGKILL' }],
};

describe.each(process.getuid() === 0 ? ['root', 'nobody'] : ['this user'])('as %s, nothing is left', (user) => {
  test.each(Object.keys(ENDINGS))('after %s', async (ending) => {
    const processes = { job: { command: untilFile('done'), main: true } };
    for (const [kind, body] of Object.entries(KINDS))
      processes[kind] = { command: [script(kind, body)], stop: { grace: '200ms' } };
    write('brood.yaml', JSON.stringify({ processes }));
    const cli = user === 'nobody' ? join(copyOfPackage(), 'dist/cli.cjs') : CLI;
    const launcher = start([process.execPath, cli, 'up'], user === 'nobody' ? NOBODY : {});
    const pids = await Promise.all(Object.keys(KINDS).map((kind) => pidIn(`${kind}.pid`)));
    const keepers = keepersOf(launcher.pid).map(({ pid }) => pid);

    const [end, expected] = ENDINGS[ending];
    end(launcher.pid);
    expect(await launcher.ended).toMatchObject(expected);
    // Only a launcher that was killed may be gone before its members.
    if (expected.signal !== 'SIGKILL') expect(pids.filter(isAlive)).toEqual([]);
    await expect.poll(() => [...pids, ...keepers].filter(isAlive)).toEqual([]);
  });
});

describe('stopping a tree', () => {
  const stopWhenUp = (member) => ({ processes: { member, job: { command: untilFile('up'), main: true } } });

  test('kills a child that outlasts its shell, after the grace, and names it', async () => {
    const child = script('child', "trap '' TERM; echo $$ > up; exec sleep 60");
    const { stderr } = await up(stopWhenUp({ command: `${child} & wait`, stop: { grace: '300ms' } }));
    expect(stderr).toMatch(
      new RegExp(`member +stopped \\(SIGTERM\\)\\s+had to be killed: sleep \\(pid ${read('up').trim()}\\)`),
    );
  });

  test('leaves alone the program that a handler runs', async () => {
    const save = script('save', 'sleep 0.4 && echo saved > state');
    const { stderr } = await up(
      stopWhenUp({ command: `trap '${save}; exit 0' TERM; echo > up; ${untilFile('never')}` }),
    );
    expect(read('state')).toBe('saved\n');
    expect(stderr).not.toContain('killed');
  });

  test('lets a parent stop its own children first, and signals nobody twice', async () => {
    const child = script('child', `trap 'echo child >> order' TERM; echo > up; ${untilFile('release')}`);
    const parent = `setsid ${child} & trap 'sleep 0.3; echo parent >> order; exit' TERM; wait`;
    const launcher = startUp(stopWhenUp({ command: parent, stop: { grace: '3s' } }));
    await launcher.ended;
    expect(read('order')).toBe('parent\nchild\n');
  });

  test('wakes a stopped process, so that it can handle its signal', async () => {
    const member = { command: `trap 'echo handled > state; exit' TERM; echo $$ > pid; ${untilFile('never')}` };
    const launcher = startUp(stopWhenUp(member));
    send(await pidIn('pid'), 'SIGSTOP');
    write('up', '');
    await launcher.ended;
    expect(read('state')).toBe('handled\n');
  });

  test('uses the configured signal when the launcher is killed', async () => {
    const command = `trap 'echo INT > got; exit' INT; echo $$ > pid; ${untilFile('never')}`;
    const launcher = startUp({ processes: { member: { command, stop: { signal: 'SIGINT' } } } });
    await written('pid');
    send(launcher.pid, 'SIGKILL');
    expect(await written('got')).toBe('INT');
  });

  test('a keeper outlasts every signal that it can catch', async () => {
    const launcher = startUp({ processes: { job: { command: `${untilFile('done')}; exit 7`, main: true } } });
    await launcher.pidOf('job');
    const [keeper] = keepersOf(launcher.pid);
    for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGPIPE', 'SIGTSTP', 'SIGURG', 35])
      send(keeper.pid, signal);
    write('done', '');
    expect((await launcher.ended).code).toBe(7);
  });
});

describe('leftovers', () => {
  const daemon = (body) => `(setsid sh -c 'echo $$ > pid; ${body}' >/dev/null 2>&1 &); ${untilFile('pid')}`;

  test('are stopped by default', async () => {
    expect((await up({ processes: { job: { command: daemon('exec sleep 60') } } })).code).toBe(0);
    expect(isAlive(await pidIn('pid'))).toBe(false);
  });

  test('wait keeps the member running until its tree is empty', async () => {
    await up({ processes: { job: { command: daemon('sleep 0.8; touch finished'), main: true, leftovers: 'wait' } } });
    expect(exists('finished')).toBe(true);
  });

  test('release lets them go', async () => {
    await up({ processes: { job: { command: daemon(`${untilFile('go')}; echo > lived`), leftovers: 'release' } } });
    write('go', '');
    await written('lived');
  });
});
