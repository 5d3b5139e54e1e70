import { Readable } from 'node:stream';
import { ProcessError, run, runSync, SpawnError, spawn } from 'brood';
import { beforeAll, expect, test } from 'vitest';
import { program, startProgram } from '../support/cli.js';
import { exists, here, pidIn } from '../support/files.js';
import { scaled } from '../support/native.js';
import { isAlive, send } from '../support/processes.js';

// On the portable back end the first call starts a thread, whose descriptors stay.
beforeAll(() => void runSync(['true']));

/** What a caller can see of a call, without what differs each time. */
async function outcome(call) {
  const steady = ({ durationMs, usage, killed, ...result }) => ({ ...result, killed: killed.length });
  try {
    return steady(await call());
  } catch (error) {
    const type = [ProcessError, SpawnError, TypeError].find((each) => error instanceof each);
    return { ...error, type, message: error.message, result: error.result && steady(error.result) };
  }
}

test.each([
  ['echo out; echo err >&2', {}],
  ['echo out; echo err >&2; exit 3', {}],
  ['kill -TERM $$', { check: false }],
  ['printf "\\377"; exit 1', { encoding: 'buffer' }],
  ['cat', { input: 'é'.repeat(1_000_000) }],
  ['cat', { input: ['a', Buffer.from('b')] }],
  ['cat', { input: ['a', 5] }],
  ['true', { input: Buffer.alloc(1_000_000) }],
  ['echo $A; pwd', { env: { A: 1 }, cwd: '/' }],
  ['echo so far; exec sleep 60', { timeout: 1000 }],
  ["trap '' TERM; echo deaf; exec sleep 60", { timeout: 1000, stop: { grace: 100 } }],
  ['sleep 60 & echo left', { group: 'new' }],
  ['yes', { maxBuffer: 10 }],
  ['true', { signal: AbortSignal.abort() }],
  [['no-such-program'], {}],
  [['true'], { cwd: '/gone' }],
  [[], {}],
])('runSync(%j) does what run does', async (command, options) => {
  expect(await outcome(() => runSync(command, options))).toEqual(await outcome(() => run(command, options)));
});

test('with tty too', () => {
  expect(runSync('cat; cat; stty size', { tty: { rows: 5, columns: 9 } }).stdout).toBe('5 9\r\n');
});

test('nothing else of the program runs meanwhile, and other children go on afterwards', async () => {
  const seen = [];
  const other = spawn('echo early');
  other.stdout.on('data', () => seen.push('data'));
  const running = run(['echo', 'async']).then(() => seen.push('run'));
  setTimeout(() => seen.push('timer'));
  queueMicrotask(() => seen.push('microtask'));
  runSync(['sleep', '0.2']);
  expect(seen).toEqual([]);
  await Promise.all([running, other.wait()]);
  await expect.poll(() => seen.toSorted()).toEqual(['data', 'microtask', 'run', 'timer']);
});

test('an input that needs the event loop is refused before anything starts', () => {
  expect(() => runSync(['touch', here('ran')], { input: Readable.from(['a']) })).toThrow('Use run()');
  expect(exists('ran')).toBe(false);
});

test('it sees the present environment and directory, names its caller, and lets the program end', async () => {
  const source = `
    brood.runSync(['true']);
    process.env.A = 'new';
    process.chdir('/usr');
    console.log(brood.runSync('echo $A $(pwd)').stdout.trim());
    try { (function deploy() { brood.runSync(['false']); })(); } catch (error) { console.log(/at deploy/.test(error.stack)); }`;
  expect(await program(source)).toBe('new /usr\ntrue');
});

test('its tree ends if the blocked owner is killed', async () => {
  const caller = startProgram(`brood.runSync('sleep 60 & echo $! > pid; wait', { group: 'new' })`);
  const pid = await pidIn('pid');
  send(caller.pid, 'SIGKILL');
  await expect.poll(() => isAlive(pid)).toBe(false);
});

test('a killed keeper is dealt with while it blocks', () => {
  // On a busy machine, some of these die before they have reported the start.
  for (let round = 0; round < 20; round++)
    expect(() => runSync('sleep 60 & kill -KILL $PPID; wait')).toThrow('lost its keeper');
});

test('keepers are reused, and memory stays flat, although the event loop never turns', async () => {
  const source = `
    const after = (count) => { for (let i = 0; i < count; i++) brood.runSync(['/bin/true'], { timeout: '1m' }); gc(); return process.memoryUsage().heapUsed; };
    const first = after(500);
    console.log(after(${scaled(2500, 100_000)}) - first);`;
  expect(Number(await program(source, { env: { NODE_OPTIONS: '--expose-gc' } }))).toBeLessThan(600_000);
});
