import { rmSync } from 'node:fs';
import { pipeline } from 'brood';
import { expect, test } from 'vitest';
import { exists, here, read } from '../support/files.js';

test('joins its stages with kernel pipes', async () => {
  expect((await pipeline([['sort'], ['uniq', '-c'], 'tr -d " "'], { input: 'b\na\nb\n' })).stdout).toBe('1a\n2b\n');
  const { stdout } = await pipeline(['readlink /proc/self/fd/1', 'cat; readlink /proc/self/fd/0']);
  expect(stdout).toMatch(/^(pipe:\[\d+\])\n\1\n$/);
});

test('fails with its last failing stage', async () => {
  const stages = ['exit 2', 'cat; echo why >&2; exit 3', ['cat']];
  await expect(pipeline(stages)).rejects.toMatchObject({
    kind: 'exit',
    message: expect.stringMatching(/exit 3 exited with code 3\nwhy/),
  });
  expect((await pipeline(stages, { check: false })).code).toBe(3);
});

test('SIGPIPE is no failure in an earlier stage, but is in the last', async () => {
  expect(await pipeline([['yes'], ['head', '-1']])).toMatchObject({ code: 0, stdout: 'y\n' });
  expect((await pipeline(['yes; exit $?', ['head', '-1']])).code).toBe(0);
  await expect(pipeline([['true'], 'kill -PIPE $$'])).rejects.toMatchObject({ kind: 'signal' });
});

test("every stage's stderr is kept, and none becomes input", async () => {
  const stages = ['echo one >&2; echo data', 'tr a-z A-Z; echo two >&2'];
  expect(await pipeline(stages)).toMatchObject({ stdout: 'DATA\n', stderr: 'one\ntwo\n' });
  expect(await pipeline(stages, { stderr: 'stdout' })).toMatchObject({ stdout: 'one\nDATA\ntwo\n', stderr: '' });
  await pipeline(stages, { stdout: { file: here('out') }, stderr: { file: here('err') } });
  expect([read('out'), read('err')]).toEqual(['DATA\n', 'one\ntwo\n']);
});

test('a stage that cannot start stops the others', async () => {
  await expect(pipeline([['sleep', '60'], ['no-such-tool'], ['cat']])).rejects.toMatchObject({
    name: 'SpawnError',
    code: 'ENOENT',
  });
  await expect(pipeline([['true']], { stdin: { file: here('gone') } })).rejects.toMatchObject({ name: 'SpawnError' });
});

test('a timeout or too much output stops all stages', async () => {
  await expect(pipeline([['sleep', '60'], ['cat']], { timeout: 50 })).rejects.toMatchObject({ kind: 'timeout' });
  await expect(pipeline([['sleep', '60'], ['yes']], { maxBuffer: 10 })).rejects.toMatchObject({ kind: 'output-limit' });
});

test('no stage takes an interruption for the end of its input', async () => {
  async function* failing() {
    yield 'half\n';
    while (!exists('up')) await new Promise(setImmediate);
    throw new Error('broken');
  }
  for (let round = 0; round < 40; round++) {
    const stages = [['cat'], 'echo > up; while read line; do :; done; echo > committed'];
    await expect(pipeline(stages, { cwd: here(), input: failing() })).rejects.toThrow('broken');
    expect(exists('committed')).toBe(false);
    rmSync(here('up'));
  }
});
