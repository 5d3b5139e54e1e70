import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { start } from '../support/cli.js';
import { root } from '../support/files.js';
import { needProgram } from '../support/needs.js';

const folder = join(root, 'examples/posix');

// SELF is the example's pid, which is also its group.
const OUTPUTS = {
  'own-group': /^getpgrp\(\): SELF\ngetpgid\(0\): SELF\n$/,
  'inherited-group':
    /^parent: group SELF\ninherit: pid \d+, group SELF, .* true\nnew: pid (\d+), group \1, .* false\n$/,
  setpgid: /^child (\d+) starts in group SELF\nchild \1 now leads group \1\nparent is still in group SELF\n$/,
  hierarchy: /^parent: pid SELF, group SELF\n {2}child: pid (\d+), group \1\n {4}grandchild: pid \d+, group \1\n$/,
  'no-such-process': 'getpgid failed with ESRCH\n',
  modes:
    /^P_WAIT: code 3\nP_NOWAIT: pid \d+, then code 4\nP_DETACH: pid (\d+), session \1\nP_DETACH: it has outlived its parent\n$/,
  'python-script': "2 arguments: ['two words', '$HOME']\n",
  environment: 'ROBOT=arm\nSEED=7\n',
  killpg: 'the leader died of signal 15\nthe pipe has no writer left, so the others are gone too\n',
  'grep-files': 'error: motor\nerror: battery\n',
  pipe: 'captured "through the pipe\\n"\n',
  'failed-start': /^ENOENT: .* there is no file \/no\/such\/program.\nEACCES: .* is not executable/,
  popen: 'read "pear\\napple\\n", status 256\napple\npear\nstatus 0\n',
  system: 'hello\nstatus 768 means code 3\n',
  filter: 'banana\nmango\n',
  spell: 'stop: finnish\nresume: continew\n',
  flood: 'stdout: done\nstderr: 5000000 bytes\n',
  merged: 'first\nsecond\nthird\n',
  classes:
    'poll while it runs: -1\nexited: true, code 2, poll 512\nstderr: no robot\nsignalled: true, signal 9, core false\noutput: last words\n',
};

test.for(readdirSync(folder).filter((name) => name.endsWith('.js')))('%s', async (name, context) => {
  if (name === 'spell.js') needProgram(context, 'spell', 'spell ispell iamerican wamerican');
  if (name === 'python-script.js') needProgram(context, 'python3');
  const example = start([process.execPath, join(folder, name)]);
  const { code, stdout, stderr } = await example.ended;
  const expected = OUTPUTS[name.replace('.js', '')];
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  if (expected instanceof RegExp) expect(stdout).toMatch(new RegExp(expected.source.replaceAll('SELF', example.pid)));
  else expect(stdout).toBe(expected);
});
