import { describe, expect, test } from 'vitest';
import { brood, CLI, start, startBrood, startUp, up } from '../support/cli.js';
import { exists, here, read, script, untilFile, write, written } from '../support/files.js';
import { needTorch, SYSTEM_PYTHON, torchrun, writeLearner } from '../support/learners.js';
import { built } from '../support/native.js';
import { WITH_PYTHON } from '../support/needs.js';
import { causedBy, isAlive, send, sendToGroup } from '../support/processes.js';

async function training(job, others = {}) {
  writeLearner();
  const launcher = startUp({
    ports: ['TORCH_PORT', 'SIM_PORT'],
    processes: { ...others, job: { main: true, ...job } },
  });
  await expect.poll(() => exists('up.0'), { timeout: 100_000 }).toBe(true);
  return launcher;
}

async function stopped(job, others) {
  const launcher = await training(job, others);
  send(launcher.pid, 'SIGTERM');
  return launcher.ended;
}

/** A Python that notes each of these signals, and ends after the first unless it is `deaf`. */
function noting(name, signals, deaf = false) {
  write(
    `${name}.py`,
    `import os, signal, time
def note(number, _):
    open('got', 'a').write('${name} ' + signal.Signals(number).name + '\\n')
    ${deaf ? '' : 'time.sleep(0.3); os._exit(0)'}
for number in ${signals.map((signal) => `signal.${signal},`).join('')}: signal.signal(number, note)
open('${name}.up', 'w').write('\\n'); time.sleep(60)`,
  );
  return `python3 ${name}.py`;
}

const ECHO =
  "require('net').createServer((s) => s.on('error', () => {}).pipe(s)).listen(+process.env.SIM_PORT, '127.0.0.1'); setTimeout(process.exit, 60000)";
const simulator = { command: [process.execPath, '-e', ECHO], ready: { tcp: '${SIM_PORT}' } };

describe('a stop that lets the main process save', WITH_PYTHON, () => {
  test.each([{ signal: 'SIGTERM' }, { to: 'group' }])('is not used when its stop names %j', async (stop) => {
    expect((await stopped({ command: 'python3 t.py finally', stop })).stderr).toMatch(/job +stopped \(SIGTERM\)/);
    expect(exists('saved.0')).toBe(false);
  });

  test.each([
    ['SIGINT', true],
    ['SIGTERM', false],
  ])('is used for another member on Ctrl-C alone: %s', async (signal, saves) => {
    const launcher = await training({ command: 'sleep 60' }, { other: { command: 'python3 t.py finally' } });
    send(launcher.pid, signal);
    await launcher.ended;
    expect(exists('saved.0')).toBe(saves);
  });

  test.for([
    'timeout 100 python3 t.py finally slow=5 | tee log',
    `bash -c "trap 'kill 0' EXIT; python3 t.py finally slow=5; :"`,
    `${SYSTEM_PYTHON} t.py sigterm slow=5 workers=loader`,
    `${torchrun(2)} t.py finally slow=5`,
  ])('lets it use more than half of its grace, when brood is killed too: %s', async (command, context) => {
    if (/torch|loader/.test(command)) needTorch(context);
    const launcher = await training({ command, stop: { grace: '9s' } });
    if (command.includes('node=2')) await written('up.1');
    send(launcher.pid, 'SIGKILL');
    await expect.poll(() => causedBy(here())).toEqual([]);
    expect(exists('saved.0')).toBe(true);
  });

  test('gives what was held back its signal at half the grace, and blames only the program', async () => {
    const command = `${noting('helper', ['SIGTERM'])} & ${noting('deaf', ['SIGTERM'], true)} | tee log`;
    const launcher = startUp({ processes: { job: { command, main: true, stop: { grace: '2s' } } } });
    await Promise.all(['helper.up', 'deaf.up'].map(written));
    send(launcher.pid, 'SIGTERM');
    expect((await launcher.ended).stderr).toMatch(/had to be killed: python3 \(pid \d+\)\n.*Raise its stop.grace.\n/);
    expect(read('got')).toBe('deaf SIGTERM\nhelper SIGTERM\n');
  });

  test("runs a script's own trap, once the program inside it has ended", async () => {
    await stopped({ command: `trap 'cat saved.0 > seen; exit' TERM; python3 t.py finally; touch went-on` });
    expect([read('seen'), exists('went-on')]).toEqual(['finally\n', false]);
  });

  test('keeps a simulator that the same script has started in the background', async () => {
    write('sim.js', `${ECHO}; require('fs').writeFileSync('listens', '')`);
    const command = `python3 -c "import subprocess; subprocess.run(['node', 'sim.js'])" & ${untilFile('listens')}; sleep 0.1; python3 t.py sigterm simulator`;
    expect((await stopped({ command })).stderr).not.toContain('killed');
    expect(exists('saved.0')).toBe(true);
  });

  test('does not let a loop go on to its next learner', async () => {
    await stopped({ command: 'for seed in 1 2 3; do python3 t.py sigterm; done' });
    expect(read('up.0')).toMatch(/^\d+\n$/);
  });

  test('leaves alone what a handler has started, even when that outlives the program', async () => {
    script('upload', 'sleep 0.5 && echo done > uploaded');
    write(
      't.py',
      "import os, signal, subprocess, time\nsignal.signal(signal.SIGTERM, lambda *_: (time.sleep(0.05), subprocess.Popen(['./upload']), os._exit(0)))\nprint('up'); time.sleep(60)",
    );
    const launcher = startUp({ processes: { job: { command: 'python3 t.py', main: true } } });
    await launcher.prints(/job \| up/);
    await brood(['stop']);
    expect(read('uploaded')).toBe('done\n');
  });

  test('gives SIGTERM to workers that handle it when their parent does not', async () => {
    noting('rank', ['SIGTERM']);
    write(
      'parent.py',
      "import multiprocessing\ndef work(): import rank\nif __name__ == '__main__': multiprocessing.get_context('spawn').Process(target=work).start()",
    );
    const launcher = startUp({ processes: { job: { command: 'python3 parent.py', main: true } } });
    await written('rank.up');
    await brood(['stop']);
    expect([read('got'), (await launcher.ended).code]).toEqual(['rank SIGTERM\n', 0]);
  });

  test('names stop.signal when SIGINT does not end a program', async () => {
    write(
      't.py',
      "import threading, time\nthreading.Thread(target=time.sleep, args=[60]).start()\nprint('up'); time.sleep(60)",
    );
    const launcher = startUp({ processes: { job: { command: 'python3 t.py', main: true, stop: { grace: '500ms' } } } });
    await launcher.prints(/job \| up/);
    await brood(['stop']);
    expect((await launcher.ended).stderr).toMatch(/killed after 500ms.*stop\.grace.*"stop\.signal: SIGTERM"/);
  });

  test('says so when a shell has made the learner deaf to SIGINT', async () => {
    expect((await stopped({ command: 'python3 t.py finally & wait' })).stderr).toMatch(/ignores SIGINT.*without "&"/);
  });

  test('waits for a short os.system, during which Python ignores SIGINT', async () => {
    write(
      't.py',
      `import os, time\ntry:\n    os.system('echo > up; sleep 1'); time.sleep(60)\nfinally:\n    open('saved', 'w')`,
    );
    const launcher = startUp({
      processes: { job: { command: 'cd . && python3 t.py', main: true, stop: { grace: '1m' } } },
    });
    await written('up');
    send(launcher.pid, 'SIGTERM');
    expect((await launcher.ended).stderr).not.toContain('ignores SIGINT');
    expect(exists('saved')).toBe(true);
  });

  test('works on a kernel without pidfds', async () => {
    writeLearner();
    write('brood.yaml', 'processes: { job: { command: timeout 100 python3 t.py finally | tee log, main: true } }');
    const launcher = start([await built('deny'), 'pidfd', process.execPath, CLI, 'up']);
    await written('up.0');
    send(launcher.pid, 'SIGTERM');
    expect((await launcher.ended).stderr).not.toContain('killed');
    expect(read('log')).toBe('saving\nsaved\n');
  });

  test('reaches a learner that Ctrl-C misses, because timeout has a group of its own', async () => {
    writeLearner();
    const launcher = startBrood(['run', '--', 'timeout', '100', 'python3', 't.py', 'finally']);
    await written('up.0');
    sendToGroup(launcher.pid, 'SIGINT');
    expect((await launcher.ended).stdout).toBe('saving\nsaved\n');
  });
});

describe('when brood is killed', WITH_PYTHON, () => {
  test('what the main process comes after lives until that has saved', async () => {
    const launcher = await training(
      { command: 'python3 t.py sigterm simulator', after: 'task' },
      { sim: simulator, task: { command: 'true', after: 'sim', ready: { exit: true } } },
    );
    const sim = await launcher.pidOf('sim');
    send(launcher.pid, 'SIGKILL');
    await expect.poll(() => isAlive(sim)).toBe(false);
    expect(exists('saved.0')).toBe(true);
  });

  describe.each([false, true])('with tty: %s, a member can print any amount while it saves', (tty) => {
    async function saves(env) {
      const command = `trap 'seq 200000 && echo > saved; exit' TERM; echo > up; ${untilFile('never')}`;
      const launcher = startUp({ processes: { job: { command, tty } } }, [], { env });
      await written('up');
      send(launcher.pid, 'SIGKILL');
      await written('saved');
    }

    test('as a rule', () => saves({}));

    test('even if brood had not yet heard of its start', async () => {
      const shim = await built('stall-after-start', { flags: ['-shared', '-fPIC'] });
      await saves({ LD_PRELOAD: [process.env.LD_PRELOAD ?? '', shim].join(' ') });
    });
  });
});

describe('a learner that is saving already is not interrupted', WITH_PYTHON, () => {
  test('when it has lost its simulator', async () => {
    const launcher = await training({ command: 'python3 t.py finally simulator', after: 'sim' }, { sim: simulator });
    send(await launcher.pidOf('sim'), 'SIGKILL');
    expect((await launcher.ended).code).toBe(137);
    expect(exists('saved.0')).toBe(true);
  });

  test('when it has printed its goal, and its SIGTERM handler would exit', async () => {
    write(
      't.py',
      "import signal, sys, time\nsignal.signal(signal.SIGTERM, lambda *_: sys.exit(0))\nprint('converged'); time.sleep(0.3); open('saved', 'w')",
    );
    await up({ until: { log: 'converged' }, processes: { job: { command: 'python3 t.py', main: true } } });
    expect(exists('saved')).toBe(true);
  });

  test('when it has asked for the stop, for as long as it writes', async () => {
    write(
      't.py',
      `import os, socket, time
with socket.socket(socket.AF_UNIX) as brood: brood.connect(os.environ['BROOD_SOCKET']); brood.send(b'stop 0 converged\\n')
with open('checkpoint', 'w+b', 0) as file:
    for _ in range(30): file.write(b'x'); time.sleep(0.1)`,
    );
    const { code, stderr } = await up({
      processes: { job: { command: 'python3 t.py', main: true, stop: { grace: '1m' } } },
    });
    expect([code, read('checkpoint').length]).toEqual([0, 30]);
    expect(stderr).toContain('job may be saving');
  });
});

describe('a warning signal', WITH_PYTHON, () => {
  test.for([
    '. venv/bin/activate && python3 t.py finally warning',
    'timeout 100 python3 t.py finally warning workers=fork | tee log',
    'python3 t.py finally warning workers=spawn',
    "trap 'echo shell >> signals.0' USR1; python3 t.py finally warning",
    `node -e "require('child_process').spawnSync('python3', ['t.py', 'finally', 'warning'])"`,
    './job.sh finally warning',
    `${torchrun(1)} t.py finally warning workers=loader`,
  ])('reaches the learner once, and the run goes on: %s', async (command, context) => {
    if (command.includes('torch')) needTorch(context);
    const launcher = await training({ command });
    const before = causedBy(here()).filter(({ name }) => name !== 'sleep');
    send(launcher.pid, 'SIGUSR1');
    await written('signals.0');
    expect((await brood(['ps'])).stdout).toMatch(/^job +ready/m);
    expect(before.filter(({ pid }) => !isAlive(pid))).toEqual([]);
    await brood(['stop']);
    expect(read('signals.0')).toBe('SIGUSR1\n');
  });

  test.each([
    'python3 t.py finally',
    './job.sh finally',
    `cd . && node -e "require('fs').writeFileSync('up.0', ''); setTimeout(() => {}, 60000)"`,
  ])('that nobody handles kills nobody, and brood says so: %s', async (command) => {
    const launcher = await training({ command });
    send(launcher.pid, 'SIGUSR1');
    await launcher.prints(/got SIGUSR1, but no program of job handles it/);
    await brood(['stop']);
    expect(await launcher.ended).toMatchObject({ code: 0, stdout: expect.not.stringMatching(/debugger/i) });
  });

  test('reaches a bash that traps it as well as EXIT', async () => {
    write('own.sh', `#!/bin/bash\ntrap : EXIT\ntrap 'exit 42' USR1\necho > up.0; ${untilFile('never')}`, 0o755);
    const launcher = await training({ command: './own.sh' });
    send(launcher.pid, 'SIGUSR1');
    expect((await launcher.ended).code).toBe(42);
  });

  test('of brood signal stays literal', async () => {
    const launcher = await training({ command: 'cd . && python3 t.py finally warning' });
    await brood(['signal', 'USR1']);
    expect((await launcher.ended).code).toBe(138);
  });
});
