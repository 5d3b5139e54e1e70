import { expect, test } from 'vitest';
import { brood, program, startProgram, startUp } from '../support/cli.js';
import { here, pidIn, script, untilFile, write } from '../support/files.js';
import { causedBy, isAlive, send } from '../support/processes.js';

const env = { BROOD_BACKEND: 'portable' };
const sleeper = (kind) => `echo $$ > ${kind}; exec sleep 60`;

test.each([
  ['the job ends', () => write('done', '')],
  ['SIGTERM', (pid) => send(pid, 'SIGTERM')],
])('on the portable back end, all but daemons are stopped when %s', async (_name, end) => {
  const kinds = {
    grandchild: `sh -c '${sleeper('grandchild')}' & wait`,
    orphan: `(sh -c '${sleeper('orphan')}' &); exec sleep 60`,
    deaf: `trap '' TERM; ${sleeper('deaf')}`,
    session: `setsid sh -c '${sleeper('session')}' & wait`,
  };
  const members = Object.entries(kinds).map(([kind, body]) => [
    kind,
    { command: [script(`${kind}.sh`, body)], stop: { grace: '200ms' } },
  ]);
  const launcher = startUp(
    { processes: { ...Object.fromEntries(members), job: { command: untilFile('done'), main: true } } },
    [],
    { env },
  );
  const pids = await Promise.all(Object.keys(kinds).map(pidIn));
  end(launcher.pid);
  const { stderr } = await launcher.ended;
  expect(pids.filter(isAlive)).toEqual([]);
  expect(stderr.match(/portable.*/g)).toEqual([
    expect.stringContaining('nothing is stopped if this process is killed'),
  ]);
});

test('its trees get their stop signal when the caller exits', async () => {
  const caller = startProgram(
    `brood.spawn("setsid sh -c '${sleeper('pid')}' & wait"); process.stdin.on('end', process.exit).resume()`,
    { env, input: null },
  );
  const pid = await pidIn('pid');
  caller.child.stdin.end();
  await expect.poll(() => isAlive(pid)).toBe(false);
});

test('the library says which back end it has, and a wrong choice is refused', async () => {
  const source = 'console.log(brood.backend.name, typeof brood.backend.warning)';
  expect(await program(source, { env })).toBe('portable string');
  expect(await program(source, { env: { BROOD_BACKEND: '' } })).toBe('linux undefined');
  expect(await brood(['run', 'true'], { env: { BROOD_BACKEND: 'portible' } })).toMatchObject({
    code: 125,
    stderr: expect.stringContaining('Set it to "portable"'),
  });
});

test('it does not signal a group that the caller has left', async () => {
  const source = "const child = brood.spawn(['sleep', '60']); posix.setsid(); console.log((await child.stop()).signal)";
  // The shell stays in that group, and prints only if it is left alone.
  expect(await program(source, { env, wrapper: ['sh', '-c', '"$@"; echo spared', 'sh'] })).toBe('SIGTERM\nspared');
});

test('it finds leftovers that fork and exit while it looks', async () => {
  const source =
    "await Promise.all(Array.from({ length: 20 }, () => brood.run('( (sleep 60 &) &) &', { group: 'session' })))";
  await program(source, { env });
  await expect.poll(() => causedBy(here())).toEqual([]);
});
