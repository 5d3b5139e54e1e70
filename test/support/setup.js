// Each test gets a folder of its own, and ends with a check that no process, zombie or descriptor is left.
import { chmodSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeEach, expect } from 'vitest';
import { needProgram } from './needs.js';
import { whyNotPortable } from './portable.js';
import { causedBy, childrenOf, descriptorsOf, keepersOf, killAllCausedBy } from './processes.js';

const LEAK_PATIENCE_MS = 8000;

for (const name of Object.keys(process.env)) {
  if (/^(BROOD_(?!BACKEND)|SLURM_(?!CONF)|NO_COLOR|PYTHONUNBUFFERED|PORT$)/.test(name)) delete process.env[name];
}

function descriptorCount(folder) {
  const open = descriptorsOf(process.pid).filter(
    (link) => /^(pipe|socket):|pidfd|ptmx/.test(link) || link.startsWith(folder),
  );
  return open.length - keepersOf(process.pid).length;
}

function leaks(folder, descriptorsBefore) {
  const zombies = childrenOf(process.pid).filter(({ state }) => state === 'Z');
  const extra = descriptorCount(folder) - descriptorsBefore;
  return [...causedBy(folder), ...zombies, ...(extra > 0 ? [`${extra} descriptors`] : [])];
}

let descriptorsBefore = 0;

beforeEach((context) => {
  const { task, skip } = context;
  if (task.meta.needs) needProgram(context, task.meta.needs);
  const why = process.env.BROOD_BACKEND === 'portable' && whyNotPortable(task.fullName);
  if (why) skip(`not on the portable back end: ${why}`);
  process.env.TEST_FOLDER = realpathSync(mkdtempSync(join(tmpdir(), 'test-of-brood-')));
  chmodSync(process.env.TEST_FOLDER, 0o777);
  process.env.XDG_STATE_HOME = join(process.env.TEST_FOLDER, '.state');
  // A keeper that has been dismissed but has not exited yet makes the count too low.
  descriptorsBefore = Math.max(descriptorsBefore, descriptorCount(process.env.TEST_FOLDER));
});

afterEach(async ({ task }) => {
  const folder = process.env.TEST_FOLDER;
  if (!folder) return;
  const deadline = Date.now() + (task.result?.state === 'fail' ? 0 : LEAK_PATIENCE_MS);
  let left = leaks(folder, descriptorsBefore);
  for (; left.length > 0 && Date.now() < deadline; left = leaks(folder, descriptorsBefore)) await sleep(10);
  await killAllCausedBy(folder);
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  delete process.env.TEST_FOLDER;
  if (task.result?.state !== 'fail') expect(left, 'left behind').toEqual([]);
});
