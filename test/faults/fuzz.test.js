import { expect, test } from 'vitest';
import { start } from '../support/cli.js';
import { here, write } from '../support/files.js';
import { built, scaled } from '../support/native.js';
import { needProgram } from '../support/needs.js';

test("the keeper's request parser survives fuzzing", async (context) => {
  needProgram(context, 'clang', 'clang libclang-rt-dev');
  const sources = ['native/common/command.c', 'native/keeper/owner.c', 'native/keeper/protocol.c'];
  const fuzzer = await built('fuzz', {
    cc: 'clang',
    flags: ['-g', '-fsanitize=fuzzer,address,undefined', '-fno-sanitize-recover=all', ...sources],
  });
  const strings = Buffer.from('true\0/tmp\0true\0arg\0A=1\0');
  const integers = new Int32Array([1, 15, 0, 5000, 0, 0, 28 + strings.length, 0, 0, 0, 0, 0, 1, 2, -1, -1]);
  write('corpus/start', Buffer.concat([Buffer.from(integers.buffer), strings]));
  const runs = scaled(50_000, 3_000_000);
  const { code, stderr } = await start([fuzzer, '-seed=1', `-runs=${runs}`, '-max_len=512', here('corpus')], {
    env: { ASAN_OPTIONS: '' },
  }).ended;
  expect(stderr).toContain(`Done ${runs} runs`);
  expect(code).toBe(0);
});
