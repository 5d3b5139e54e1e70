import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { brood } from '../support/cli.js';
import { here, read, write } from '../support/files.js';

test("a report replaces brood's own, and no other file", async () => {
  await brood(['run', '--out', 'out', '--', 'true']);
  for (const _ of [1, 2])
    expect(await brood(['report', 'out'])).toMatchObject({ code: 0, stdout: 'out/report.html\n' });
  write('out/report.html', "<html>the learner's own");
  expect(await brood(['report', 'out'])).toMatchObject({ code: 2, stderr: expect.stringContaining('with -o') });
  expect((await brood(['report', 'out', '-o', 'other.html'])).stdout).toBe('other.html\n');
  symlinkSync('other.html', here('link.html'));
  expect([(await brood(['report', 'out', '-o', 'link.html'])).code, read('out/report.html')]).toEqual([
    2,
    "<html>the learner's own",
  ]);
});

test.each([
  [['gone'], /gone does not exist/],
  [['.'], /has no run.json or sweep.json/],
  [['other/run.json'], /is not a folder/],
  [['other'], /not a record of format 1/],
  [['swept'], /sweep.json is not of format 1/],
])('brood report %j says what is wrong', async (args, message) => {
  write('other/run.json', '{"format": 2}');
  write('swept/sweep.json', '{');
  expect(await brood(['report', ...args])).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
});
