import { spawn } from 'brood';
import { expect, test } from 'vitest';
import { program, up } from '../support/cli.js';
import { scaled } from '../support/native.js';

test('1,000 children at once', async () => {
  const children = Array.from({ length: 1000 }, () => spawn(['cat']));
  expect(new Set(children.map(({ pid }) => pid)).size).toBe(1000);
  const results = await Promise.all(children.map((child, index) => child.communicate(String(index))));
  expect(results.map(({ stdout }) => Number(stdout))).toEqual([...children.keys()]);
});

test('many in a row, with flat memory', async () => {
  const source = `
    const after = async (count) => {
      for (let i = 0; i < count; i++) await (i % 2 ? brood.run(['/bin/true'], { timeout: '1m' }) : brood.spawn(['/bin/true']).wait());
      gc();
      return process.memoryUsage();
    };
    const marks = [await after(${scaled(1000, 19_000)})];
    while (marks.length < 4) marks.push(await after(${scaled(700, 27_000)}));
    // Resident memory takes one step up when the optimizing compiler first runs. A leak shows in every stretch.
    const rss = Math.min(...[1, 2, 3].map((i) => marks[i].rss - marks[i - 1].rss));
    console.log(JSON.stringify({ heap: marks[3].heapUsed - marks[0].heapUsed, rss }));`;
  const growth = JSON.parse(await program(source, { env: { NODE_OPTIONS: '--expose-gc --max-semi-space-size=1' } }));
  expect(growth.heap).toBeLessThan(1_000_000);
  // The sanitizer holds on to freed memory.
  if (!process.env.ASAN_OPTIONS) expect(growth.rss).toBeLessThan(scaled(2_000_000, 3_000_000));
});

test('a stack of 500 members', async () => {
  const idle = { command: 'echo up; exec sleep 300', replicas: 499, ready: { log: 'up' } };
  const { code, stdout, stderr } = await up({
    processes: { idle, job: { command: 'true', after: 'idle', main: true } },
  });
  expect([code, stdout.match(/up\n/g).length, stderr.match(/stopped \(SIGTERM\)/g).length]).toEqual([0, 499, 499]);
});
