// Each kind of learner, crossed with each way to end. With no settings, every one saves, and gets one signal.
import { describe, expect, test } from 'vitest';
import { brood, startUp } from '../support/cli.js';
import { exists, here, read, untilFile, write, written } from '../support/files.js';
import { needTorch, SYSTEM_PYTHON, torchrun, writeLearner } from '../support/learners.js';
import { needProgram, needTime, WITH_PYTHON } from '../support/needs.js';
import { causedBy, send, sendToGroup } from '../support/processes.js';

const LEARNERS = {
  finally: 'python3 t.py finally',
  atexit: 'python3 t.py atexit',
  SIGTERM: 'python3 t.py sigterm',
  'finally, with a pool': 'python3 t.py finally workers=fork',
  'SIGTERM, with a forked pool': 'python3 t.py sigterm workers=fork',
  'SIGTERM, with a spawned pool': 'python3 t.py sigterm workers=spawn',
  'finally, with a DataLoader': `${SYSTEM_PYTHON} t.py finally workers=loader`,
  'SIGTERM, with a DataLoader': `${SYSTEM_PYTHON} t.py sigterm workers=loader`,
  'finally, under torchrun': `${torchrun(2)} t.py finally`,
  'SIGTERM, with a DataLoader under torchrun': `${torchrun(1)} t.py sigterm workers=loader`,
  'finally, into tee': 'python3 t.py finally | tee log',
  'SIGTERM, into tee': 'python3 t.py sigterm 2>&1 | cat | tee log',
  'finally, under timeout': 'timeout 100 python3 t.py finally',
  'SIGTERM, under timeout into tee': 'timeout 100 python3 t.py sigterm | tee log',
  'atexit, in a venv': '. venv/bin/activate && python3 t.py atexit && touch went-on',
  'finally, in a bash script': './job.sh finally',
  'SIGTERM, behind a script that passes signals on': './entry.sh sigterm',
  'finally, behind subprocess.run': 'python3 run.py finally',
  'finally, behind a Python that passes signals on': 'python3 forward.py python3 t.py finally',
  'finally, under xvfb-run': 'xvfb-run -a -f xauth python3 t.py finally display',
};

const ENDINGS = {
  'Ctrl-C': [({ pid }) => sendToGroup(pid, 'SIGINT'), { signal: 'SIGINT' }],
  SIGKILL: [({ pid }) => send(pid, 'SIGKILL'), { signal: 'SIGKILL' }],
  SIGTERM: [({ pid }) => send(pid, 'SIGTERM'), { signal: 'SIGTERM' }],
  'a hang-up': [({ pid }) => sendToGroup(pid, 'SIGHUP'), { signal: 'SIGHUP' }],
  'brood stop': [() => brood(['stop']), { code: 0 }],
  'its own request': [() => write('ask', ''), { code: 0 }],
  "the simulator's failure": [() => write('crash', ''), { code: 3 }],
};

describe.each(Object.entries(LEARNERS).map((entry, row) => [...entry, row]))(
  '%s',
  WITH_PYTHON,
  (_name, command, row) => {
    test.for(Object.keys(ENDINGS))('saves after %s', async (ending, context) => {
      const endings = Object.keys(ENDINGS);
      if (endings[row % endings.length] !== ending) needTime(context, 'npm test takes one ending for each learner');
      if (/torchrun|loader/.test(command)) needTorch(context);
      if (command.includes('xvfb')) needProgram(context, 'xvfb-run', 'xvfb xauth');
      writeLearner();
      const request = `require('net').connect(process.env.BROOD_SOCKET).end('killall')`;
      const launcher = startUp(
        {
          ports: ['TORCH_PORT'],
          processes: {
            sim: { command: `${untilFile('crash')}; exit 3` },
            asker: { command: `${untilFile('ask')}; node -e "${request}"` },
            learner: { command, after: 'sim', main: true },
          },
        },
        [],
        { env: { TMPDIR: here(), OMP_NUM_THREADS: '1' } },
      );
      await expect
        .poll(() => exists('up.0') && (!command.includes('node=2') || exists('up.1')), { timeout: 100_000 })
        .toBe(true);
      const [end, expected] = ENDINGS[ending];
      await end(launcher);
      const result = await launcher.ended;
      expect(result).toMatchObject(expected);
      await expect.poll(() => causedBy(here())).toEqual([]);

      expect(exists('saved.0') && read('saved.0'), result.stdout + result.stderr).toMatch(/^\w+\n$/);
      expect(result.stderr).not.toContain('killed');
      expect([exists('went-on'), exists('scratch')]).toEqual([false, false]);
      if (command.includes('sigterm')) expect(read('signals.0')).toBe('SIGTERM\n');
      if (command.includes('tee')) expect(read('log')).toContain('saving\nsaved\n');
    });
  },
);

test.each(['finally', 'sigterm'])("a learner saves at the run's timeout: %s", WITH_PYTHON, async (how) => {
  writeLearner();
  // The timeout counts from the start, so the learner is there in good time only if the machine is not too busy.
  for (let seconds = 2; !exists('up.0'); seconds *= 2)
    expect(
      (
        await startUp({ timeout: `${seconds}s`, processes: { job: { command: `python3 t.py ${how}`, main: true } } })
          .ended
      ).code,
    ).toBe(124);
  expect(await written('saved.0')).toContain(how);
});
