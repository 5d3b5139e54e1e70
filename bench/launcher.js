import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdirSync, mkdtempSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { run, spawn as spawnInTerminal } from 'brood';
import { root } from '../scripts/native.js';
import { interleave, report } from './report.js';

const CLI = join(root, 'dist/cli.cjs');
const LINE = 'x'.repeat(79);
const COLOURED = `\x1b[32mINFO\x1b[39m \x1b[2m12:00:00\x1b[22m ${'x'.repeat(65)}`;
const LINES = 250_000;

/** Each gives the arguments for Node that run these files, until the one named job ends. */
const LAUNCHERS = {
  /** @param {string} folder @param {string[]} names @param {object} [watchdog] */
  brood(folder, names, watchdog) {
    const member = (name) => ({ command: [`./${name}`], main: name === 'job', watchdog });
    const processes = Object.fromEntries(names.map((name) => [name, member(name)]));
    writeFileSync(join(folder, 'brood.yaml'), JSON.stringify({ processes }));
    return [CLI, 'up'];
  },
  /** @param {string} folder @param {string[]} names */
  isolated(folder, names) {
    return [...LAUNCHERS.brood(folder, names), '--isolate'];
  },
  /** @param {string} folder @param {string[]} names */
  watched(folder, names) {
    return LAUNCHERS.brood(folder, names, { silence: '10m', memory: '8GiB', log: '/loss is (nan|inf)/' });
  },
  /** @param {string} _folder @param {string[]} names */
  concurrently(_folder, names) {
    const manifest = JSON.parse(readFileSync(join(root, 'node_modules/concurrently/package.json'), 'utf8'));
    const script = join(root, 'node_modules/concurrently', manifest.bin.concurrently);
    return [script, '--kill-others', '--kill-timeout', '1000', ...names.map((name) => `./${name}`)];
  },
};

/** @template T @param {(folder: string) => Promise<T>} use */
async function inScratchFolder(use) {
  const folder = mkdtempSync(join(tmpdir(), 'bench-'));
  try {
    return await use(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** @param {string} launcher @param {string} folder @param {Record<string, string>} scripts */
function start(launcher, folder, scripts) {
  for (const [name, body] of Object.entries(scripts))
    writeFileSync(join(folder, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
  const args = LAUNCHERS[launcher](folder, Object.keys(scripts));
  const output = openSync(join(folder, 'output'), 'w');
  const began = performance.now();
  const child = spawn(process.execPath, args, { cwd: folder, stdio: ['ignore', output, output], detached: true });
  closeSync(output);
  return { pid: child.pid, began, ended: once(child, 'exit').then(() => performance.now()) };
}

/** The launcher's own threads, with those of its helpers. @param {number} pid @param {Set<number>} members @returns {string[][]} */
function threadsOf(pid, members) {
  if (members.has(pid)) return [];
  const threads = readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}`);
  const children = threads.flatMap((thread) => readFileSync(`${thread}/children`, 'utf8').match(/\d+/g) ?? []);
  return [threads, ...children.flatMap((child) => threadsOf(Number(child), members))];
}

/** @param {string[]} files @param {RegExp} pattern */
const total = (files, pattern) =>
  files.reduce((sum, file) => sum + Number(pattern.exec(readFileSync(file, 'utf8'))[1]), 0);

/** In percent, once they have had 5 s to settle. @param {number[]} pids @param {number} ms */
async function shareOfCore(pids, ms) {
  const threads = () =>
    pids.flatMap((pid) => readdirSync(`/proc/${pid}/task`).map((thread) => `/proc/${pid}/task/${thread}/schedstat`));
  const cpuMs = () => total(threads(), /^(\d+)/) / 1e6;
  await sleep(5000);
  const before = cpuMs();
  await sleep(ms);
  return (100 * (cpuMs() - before)) / ms;
}

/** @param {string} launcher @param {number} count @param {{ settleMs?: number, idleMs?: number }} options */
function lifeCycle(launcher, count, { settleMs = 0, idleMs = 0 } = {}) {
  return inScratchFolder(async (folder) => {
    await run(['mkfifo', 'done'], { cwd: folder });
    const scripts = Object.fromEntries(
      Array.from({ length: count - 1 }, (_, i) => [`m${i}`, 'echo $$ >> pids; exec sleep 60']),
    );
    writeFileSync(join(folder, 'pids'), '');
    const { pid, began, ended } = start(launcher, folder, { ...scripts, job: 'echo $$ >> pids; read x < done' });
    const pids = () => readFileSync(join(folder, 'pids'), 'utf8').match(/\d+/g) ?? [];
    while (pids().length < count) {
      if (performance.now() - began > 50_000) throw new Error(`${launcher} did not start its members`);
      await sleep(2);
    }
    const startMs = performance.now() - began;

    await sleep(settleMs);
    const processes = threadsOf(pid, new Set(pids().map(Number)));
    const pssMb =
      total(
        processes.map(([thread]) => `${thread}/smaps_rollup`),
        /^Pss:\s*(\d+)/m,
      ) / 1024;
    const sleeps = () =>
      total(
        processes.flat().map((thread) => `${thread}/status`),
        /^voluntary_ctxt_switches:\s*(\d+)/m,
      );
    const sleepsBefore = idleMs && sleeps();
    await sleep(idleMs);
    const wakeUps = idleMs && sleeps() - sleepsBefore;

    const told = performance.now();
    writeFileSync(join(folder, 'done'), '\n');
    const stopMs = (await ended) - told;
    return { startMs, stopMs, totalMs: startMs + stopMs, pssMb, wakeUps };
  });
}

/** @param {string} launcher @param {string} line */
function relay(launcher, line = LINE) {
  return inScratchFolder(async (folder) => {
    await run(['mkfifo', 'done'], { cwd: folder });
    writeFileSync(join(folder, 'lines'), `${line}\n`.repeat(LINES));
    const member = 'cat lines; echo > done; exec sleep 60';
    const job = 'exec 3<> done; for i in 1 2 3 4; do read x <&3; done';
    const { began, ended } = start(launcher, folder, { a: member, b: member, c: member, d: member, job });
    const seconds = ((await ended) - began) / 1000;
    const whole = readFileSync(join(folder, 'output'), 'latin1').split(line).length - 1;
    return { rate: (4 * LINES) / seconds / 1e6, broken: 4 * LINES - whole };
  });
}

/** The share of a core that the launcher takes to watch 50 idle processes, in one tree or in as many. @param {number} members */
function watchdogCost(members) {
  return inScratchFolder(async (folder) => {
    await run(['mkfifo', 'done'], { cwd: folder });
    const children = `for i in $(seq ${50 / members - 1}); do sleep 100 & done`;
    const others = Array.from({ length: members - 1 }, (_, i) => [`m${i}`, `${children}; exec sleep 100`]);
    const { pid, ended } = start('watched', folder, {
      ...Object.fromEntries(others),
      job: `${children}; read x < done`,
    });
    const percent = await shareOfCore([pid], 30_000);
    writeFileSync(join(folder, 'done'), '\n');
    await ended;
    return { percent };
  });
}

/** The share of a core that the launcher takes to watch 20,000 files that do not change. */
function fileWatchCost() {
  return inScratchFolder(async (folder) => {
    for (let n = 0; n < 20_000; n++) {
      mkdirSync(join(folder, `src/${n % 400}`), { recursive: true });
      writeFileSync(join(folder, `src/${n % 400}/${n}.py`), '');
    }
    const job = { command: 'sleep 100', watch: ['src/**/*.py'] };
    writeFileSync(join(folder, 'brood.yaml'), JSON.stringify({ processes: { job } }));
    const began = performance.now();
    const pid = await startDetached(folder);
    const startMs = performance.now() - began;
    // V8 tidies its heap once or twice after the scan.
    await sleep(20_000);
    const percent = await shareOfCore([pid], 10_000);
    const rssMb = total([`/proc/${pid}/status`], /^VmRSS:\s*(\d+)/m) / 1024;
    await run([process.execPath, CLI, 'stop'], { cwd: folder });
    return { percent, startMs, rssMb };
  });
}

/** With 50 members, of which one may print a million lines a second. @param {boolean} floods */
function dashboardCost(floods) {
  return inScratchFolder(async (cwd) => {
    const flood = `const block = '${LINE}\\n'.repeat(10_000); let due = Date.now();
      for (const end = due + 100_000; due < end; due += 10) {
        require('fs').writeSync(1, block);
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, Math.max(0, due - Date.now()));
      }`;
    const processes = {
      idle: { command: 'sleep 100', replicas: 49 },
      last: { command: floods ? [process.execPath, '-e', flood] : 'sleep 100' },
    };
    writeFileSync(join(cwd, 'brood.yaml'), JSON.stringify({ processes }));
    const launcher = await startDetached(cwd);
    const top = spawnInTerminal([process.execPath, CLI, 'top'], {
      cwd,
      tty: { columns: 120, rows: 40 },
      env: { TERM: 'xterm' },
    });
    top.stdout.resume();
    const rssMb = () => total([`/proc/${top.pid}/status`], /^VmRSS:\s*(\d+)/m) / 1024;
    const measure = () => shareOfCore(floods ? [top.pid] : [top.pid, launcher], 10_000);
    await measure();
    const before = rssMb();
    const percent = await measure();
    const growthMb = rssMb() - before;
    const pressed = performance.now();
    top.stdin.write('q');
    await top.wait();
    const keyMs = performance.now() - pressed;
    await run([process.execPath, CLI, 'stop'], { cwd });
    return { percent, growthMb, keyMs, rssMb: before };
  });
}

/** Returns the launcher's pid. @param {string} cwd */
async function startDetached(cwd) {
  const { stderr } = await run([process.execPath, CLI, 'up', '-d'], { cwd, stdout: 'ignore', leftovers: 'release' });
  return Number(/background \(pid (\d+)/.exec(stderr)[1]);
}

/** @param {number} count @param {...string} flags */
function sweep(count, ...flags) {
  return inScratchFolder(async (folder) => {
    writeFileSync(join(folder, 'brood.yaml'), 'processes: { job: { command: [/bin/true] } }');
    return timeAndMemory(folder, ['sweep', '--set', `N=1..${count}`, ...flags]);
  });
}

/** @param {number} count */
function metrics(count) {
  return inScratchFolder((folder) => {
    const job = { command: ['seq', String(count)], metrics: { n: '/(\\d+)/' } };
    writeFileSync(join(folder, 'brood.yaml'), JSON.stringify({ processes: { job } }));
    return timeAndMemory(folder, ['up']);
  });
}

/** @param {string} cwd @param {string[]} args */
async function timeAndMemory(cwd, args) {
  const { durationMs, usage } = await run([process.execPath, CLI, ...args, '--out', 'out'], { cwd, stdout: 'ignore' });
  return { ms: durationMs, peakMb: usage.maxRssBytes / 2 ** 20 };
}

/** @template T @param {(launcher: string) => Promise<T>} measure @param {number} rounds */
const both = (measure, rounds) =>
  interleave({ brood: () => measure('brood'), concurrently: () => measure('concurrently') }, rounds);

export const launcherBenchmarks = {
  async start() {
    const samples = await both((launcher) => lifeCycle(launcher, 10, { settleMs: 1000 }), 9);
    report('start 10 members', samples, 'startMs', 'ms');
    report("job's end to launcher's end", samples, 'stopMs', 'ms');
    report("launcher's memory, 10 members", samples, 'pssMb', 'MB');
  },
  async idle() {
    const samples = await both((launcher) => lifeCycle(launcher, 10, { settleMs: 1000, idleMs: 12_000 }), 1);
    report('wake-ups in 12 idle seconds', samples, 'wakeUps', '');
  },
  async relay() {
    const samples = await both(relay, 7);
    report('relay 1M lines from 4 members', samples, 'rate', 'M lines/s');
    report('lines broken', samples, 'broken', '');
    report('relay 1M coloured lines', await both((launcher) => relay(launcher, COLOURED), 7), 'rate', 'M lines/s');
  },
  async watchdog() {
    const samples = await interleave({ brood: () => relay('watched'), concurrently: () => relay('concurrently') }, 7);
    report('relay 1M lines with watchdog.log', samples, 'rate', 'M lines/s');
    for (const members of [1, 50])
      report(
        `watch 50 processes of ${members} members`,
        { brood: [await watchdogCost(members)] },
        'percent',
        '% of a core',
      );
  },
  async files() {
    const samples = { brood: [await fileWatchCost()] };
    report('watch 20,000 files', samples, 'percent', '% of a core');
    report('its start', samples, 'startMs', 'ms');
    report('its memory', samples, 'rssMb', 'MB');
  },
  async top() {
    report('brood top and its launcher, 50 members', { brood: [await dashboardCost(false)] }, 'percent', '% of a core');
    const flooded = { brood: [await dashboardCost(true)] };
    report('brood top under 1M lines a second', flooded, 'percent', '% of a core');
    report('its memory', flooded, 'rssMb', 'MB');
    report('its growth in 15 s more', flooded, 'growthMb', 'MB');
    report('from q to its exit', flooded, 'keyMs', 'ms');
  },
  async sweep() {
    const samples = await interleave({ '1,000 runs': () => sweep(1000), '100 runs': () => sweep(100) }, 3);
    report('a sweep of trivial runs', samples, 'ms', 'ms');
    report('its peak memory', samples, 'peakMb', 'MB');
  },
  async metrics() {
    const sizes = {
      '10M values': () => metrics(1e7),
      '1M values': () => metrics(1e6),
      '1,000 values': () => metrics(1e3),
    };
    const samples = await interleave(sizes, 3);
    report('a run with a metric', samples, 'ms', 'ms');
    report('its peak memory', samples, 'peakMb', 'MB');
  },
  async isolation() {
    const cycle = (launcher) => () => lifeCycle(launcher, 10);
    report(
      'start 10 members',
      await interleave({ isolated: cycle('isolated'), plain: cycle('brood') }, 9),
      'startMs',
      'ms',
    );
    const sizes = { '100 runs': () => sweep(100, '--isolate'), '10 runs': () => sweep(10, '--isolate') };
    report('a sweep of isolated runs', await interleave(sizes, 5), 'ms', 'ms');
  },
  async members() {
    const samples = await interleave(
      { '500 members': () => lifeCycle('brood', 500), '50 members': () => lifeCycle('brood', 50) },
      3,
    );
    report('start and stop a stack', samples, 'totalMs', 'ms');
  },
};
