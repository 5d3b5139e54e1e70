// One contender in a Node of its own, so that none inherits another's heap. It answers each message with a sample.
//   node contender.js WORK CONTENDER [RESIDENT_MB]
import * as childProcess from 'node:child_process';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';

const [work, contender, residentMb = 0] = process.argv.slice(2);
/** The time until calls have returned their promises, during which nothing else runs. */
let blockedMs = 0;
const MIB = 1024 * 1024;

/** How each contender runs an array of words and returns its stdout. */
const RUNNERS = {
  async brood() {
    const { run } = await import('brood');
    return async (argv, encoding) => (await run(argv, { encoding })).stdout;
  },
  async runSync() {
    const { runSync } = await import('brood');
    return (argv) => runSync(argv).stdout;
  },
  async execFileSync() {
    return ([file, ...args]) => childProcess.execFileSync(file, args, { encoding: 'utf8', stdio: 'pipe' });
  },
  // It does what the others do: it captures both outputs, and waits for the end.
  async 'Bun.spawn'() {
    return async (argv) => {
      const child = Bun.spawn(argv, { stdout: 'pipe', stderr: 'pipe' });
      return (await Promise.all([child.stdout.text(), child.stderr.text(), child.exited]))[0];
    };
  },
  async spawnv() {
    const { P_WAIT, spawnv } = await import('brood/posix');
    return (argv) => spawnv(P_WAIT, argv[0], argv);
  },
  async execFile() {
    const execFile = promisify(childProcess.execFile);
    return async ([file, ...args], encoding = 'utf8') =>
      (await execFile(file, args, { encoding, maxBuffer: Infinity })).stdout;
  },
  async execa() {
    const { execa } = await import('execa');
    return async ([file, ...args]) => (await execa(file, args)).stdout;
  },
  async tinyexec() {
    const { x } = await import('tinyexec');
    return async ([file, ...args]) => (await x(file, args)).stdout;
  },
};

const STAGES = [['head', '-c', String(256 * MIB), '/dev/zero'], ['cat'], ['wc', '-c']];

const PIPELINES = {
  async brood() {
    const { pipeline } = await import('brood');
    return async () => (await pipeline(STAGES)).stdout;
  },
  async shell() {
    const run = await RUNNERS.brood();
    return () => run(['sh', '-c', STAGES.map((stage) => stage.join(' ')).join(' | ')]);
  },
};

const LINE_READERS = {
  async brood() {
    const { spawn } = await import('brood');
    return (argv) => spawn(argv).lines();
  },
  async readline() {
    return ([file, ...args]) => createInterface({ input: childProcess.spawn(file, args).stdout });
  },
};

/** @param {unknown} actual @param {unknown} expected */
function check(actual, expected) {
  if (actual !== expected) throw new Error(`${work} by ${contender} gave ${actual}, not ${expected}`);
}

/** @param {'utf8' | 'buffer'} encoding */
async function capture(encoding) {
  const run = await RUNNERS[contender]();
  return async () => check((await run(STAGES[0], encoding)).length, 256 * MIB);
}

/** Each prepares one piece of work, which is then timed. */
const WORKS = {
  async true() {
    const run = await RUNNERS[contender]();
    return async (count) => {
      for (let i = 0; i < count; i++) {
        const began = performance.now();
        const running = run(['/bin/true']);
        blockedMs += performance.now() - began;
        await running;
      }
    };
  },
  async parallel() {
    const loop = await WORKS.true();
    return (count) => Promise.all(Array.from({ length: 16 }, () => loop(count / 16)));
  },
  text: () => capture('utf8'),
  bytes: () => capture('buffer'),
  async pipeline() {
    const run = await PIPELINES[contender]();
    return async () => check(Number(await run()), 256 * MIB);
  },
  async lines() {
    const linesOf = await LINE_READERS[contender]();
    return async () => {
      let count = 0;
      for await (const _line of linesOf(['seq', '1000000'])) count++;
      check(count, 1_000_000);
    };
  },
};

const perform = await WORKS[work]();
globalThis.ballast = Buffer.alloc(Math.max(0, residentMb * 1e6 - process.memoryUsage.rss()), 1);
const rssBefore = process.memoryUsage.rss();
process.on('message', async (count) => {
  const [began, cpuBefore] = [performance.now(), process.cpuUsage()];
  blockedMs = 0;
  await perform(count);
  const { user, system } = process.cpuUsage(cpuBefore);
  process.send({
    ms: (performance.now() - began) / count,
    blockedMs: blockedMs / count,
    cpuMs: (user + system) / 1000 / count,
    growthMib: (process.resourceUsage().maxRSS * 1024 - rssBefore) / MIB,
  });
});
process.send('ready');
