import { execFile, execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { compile, root } from '../scripts/native.js';
import { interleave, report } from './report.js';

function fetchBun() {
  const spec = `@oven/bun-linux-${process.arch === 'x64' ? 'x64' : 'aarch64'}@latest`;
  return execFileSync(process.execPath, [join(root, 'scripts/fetch-runtime.js'), spec], { encoding: 'utf8' }).trim();
}

/** A contender in C that shares `count` starts among this many loops. @param {number} count @param {number} loops */
async function loopInC(count, loops) {
  const program = join(root, 'build/spawn-loop');
  await compile(process.env.CC ?? 'cc', ['bench/spawn-loop.c'], program);
  return async () => {
    const each = Array.from({ length: loops }, () => promisify(execFile)(program, [String(Math.ceil(count / loops))]));
    const ms = Math.max(...(await Promise.all(each)).map(({ stdout }) => Number(stdout))) / count;
    return { ms, blockedMs: ms, cpuMs: ms };
  };
}

/** @param {(string | number)[]} args */
async function startContender(...args) {
  const child = fork(join(import.meta.dirname, 'contender.js'), args.map(String), {
    execPath: args[1] === 'Bun.spawn' ? fetchBun() : process.execPath,
  });
  const died = once(child, 'exit');
  const reply = async () => {
    const [message] = await Promise.race([once(child, 'message'), died]);
    if (!child.connected) throw new Error(`the contender ${args.join(' ')} died`);
    return message;
  };
  await reply();
  return {
    sample: (count) => child.send(count) && reply(),
    stop() {
      child.disconnect();
      return died;
    },
  };
}

/**
 * @param {string} work
 * @param {Record<string, number>} counts How often each contender does the work in one round.
 * @param {{ residentMb?: number, rounds?: number, others?: object }} options
 */
async function race(work, counts, { residentMb = 0, rounds = 11, others = {} } = {}) {
  const started = await Promise.all(Object.keys(counts).map((name) => startContender(work, name, residentMb)));
  const samplers = Object.entries(counts).map(([name, count], index) => [name, () => started[index].sample(count)]);
  const contenders = { ...Object.fromEntries(samplers.slice(0, 1)), ...others, ...Object.fromEntries(samplers) };
  await interleave(contenders, 2); // lets the JIT and the caches warm up
  const samples = await interleave(contenders, rounds);
  await Promise.all(started.map(({ stop }) => stop()));
  return samples;
}

/** A new process for each sample, because a peak cannot be measured twice. @param {string} work @param {string} name */
async function sampleOnce(work, name) {
  const contender = await startContender(work, name);
  const sample = await contender.sample(1);
  await contender.stop();
  return { ...sample, share: sample.growthMib / 256 };
}

export const libraryBenchmarks = {
  async true() {
    const others = { 'C posix_spawn': await loopInC(200, 1) };
    const smallest = await race('true', { brood: 200, execFile: 40, 'Bun.spawn': 200 }, { others });
    report('run and capture /bin/true, from a small program', smallest, 'ms', 'ms');
    report('each call blocks', smallest, 'blockedMs', 'ms');
    const small = await race(
      'true',
      { brood: 200, execFile: 40, tinyexec: 40, execa: 30 },
      { residentMb: 100, others },
    );
    report('run and capture /bin/true, from 100 MB', small, 'ms', 'ms');
    const large = await race('true', { brood: 200, execFile: 10 }, { residentMb: 1000, others });
    report('run and capture /bin/true, from 1 GB', large, 'ms', 'ms');
  },
  async spawnv() {
    report('spawnv(P_WAIT) of /bin/true', await race('true', { spawnv: 200, brood: 200 }), 'ms', 'ms');
  },
  async sync() {
    report('runSync of /bin/true', await race('true', { runSync: 200, brood: 200, execFileSync: 40 }), 'ms', 'ms');
  },
  async parallel() {
    const others = {
      'C on all cores': await loopInC(960, availableParallelism()),
      'C posix_spawn': await loopInC(200, 1),
    };
    const samples = await race('parallel', { brood: 960, 'Bun.spawn': 960, execFile: 64 }, { residentMb: 100, others });
    const { 'C posix_spawn': oneLoop, ...rivals } = samples;
    report('run and capture /bin/true, 16 at a time', rivals, 'ms', 'ms');
    const calls = { brood: samples.brood, 'C posix_spawn': oneLoop };
    report('each call blocks, or waits for a core', calls, 'blockedMs', 'ms');
    report("the caller's CPU time for each, against one whole spawn", calls, 'cpuMs', 'ms');
  },
  async capture() {
    for (const work of ['text', 'bytes']) {
      const samples = await interleave(
        { brood: () => sampleOnce(work, 'brood'), execFile: () => sampleOnce(work, 'execFile') },
        5,
      );
      report(`capture 256 MiB as ${work}`, samples, 'ms', 'ms');
      report('its peak memory', samples, 'share', 'of the output');
    }
  },
  async pipeline() {
    report('a pipeline of 256 MiB', await race('pipeline', { brood: 1, shell: 1 }), 'ms', 'ms');
  },
  async lines() {
    report('iterate over 1M lines', await race('lines', { brood: 1, readline: 1 }, { rounds: 9 }), 'ms', 'ms');
  },
};
