// What users stored with a release opens, whole, in every later one. Never edit the stored files.
import { beforeEach, describe, expect, test } from 'vitest';
import { brood, start } from '../support/cli.js';
import { read, results } from '../support/files.js';
import { restoreProject, storedBatch } from '../support/released.js';

const codes = (out) => Object.fromEntries(results(out).map(({ values, code }) => [values.SEED, code]));

describe.each(['552cfb3'])('as %s wrote it', (commit) => {
  beforeEach(() => restoreProject(commit));

  test('a run folder takes a new run, and keeps both earlier ones byte for byte', async () => {
    const files = (folder) => ['run.json', 'logs/learner.log', 'logs/sim.log'].map((name) => read(`${folder}/${name}`));
    const before = [files('run/earlier/1'), files('run')];
    expect((await brood(['up', '--out', 'run'])).code).toBe(0);
    expect([files('run/earlier/1'), files('run/earlier/2')]).toEqual(before);
  });

  // Seeds 1 and "a b" had succeeded, 2 had failed, 3 was running when the sweep was killed, and 4 had not begun.
  test('a half-done sweep runs only what had not succeeded', async () => {
    const kept = () => ['SEED=1', 'SEED=a_b~d300d41af556526d'].map((name) => read(`sweep/${name}/run.json`));
    const [before, failed, killed] = [kept(), read('sweep/SEED=2/run.json'), read('sweep/SEED=3/run.json')];
    const { code, stderr } = await brood(['sweep', '--set', 'SEED=1..4,a b', '--out', 'sweep']);
    expect(stderr).toContain('2 of 5 runs have succeeded before');
    expect([code, codes('sweep')]).toEqual([0, { 1: 0, 2: 0, 3: 0, 4: 0, 'a b': 0 }]);
    expect(kept()).toEqual(before);
    expect([read('sweep/SEED=2/earlier/1/run.json'), read('sweep/SEED=3/earlier/1/run.json')]).toEqual([
      failed,
      killed,
    ]);
    expect(read('sweep/SEED=4/logs/learner.log')).toBe('hello from 4\n');
  });

  test('its results come out the same, in the same columns', async () => {
    const [rows, table] = [results('sweep'), read('sweep/results.csv').trimEnd().split('\n')];
    await brood(['sweep', '--set', 'SEED=1', '--out', 'sweep']);
    expect(results('sweep')).toEqual(expect.arrayContaining(rows.map((row) => expect.objectContaining(row))));
    const lines = read('sweep/results.csv').split('\n');
    for (const old of table)
      expect(
        lines.filter((line) => `${line},`.startsWith(`${old},`)),
        old,
      ).toHaveLength(1);
  });

  // Task 0 had succeeded, 1 was cancelled while it ran, and 2 while it waited.
  test("a Slurm batch's script runs the tasks that had not succeeded", async () => {
    const first = read('slurm-sweep/SEED=1/run.json');
    for (const SLURM_ARRAY_TASK_ID of ['0', '1', '2'])
      expect((await start(['sh', `${storedBatch()}.sh`], { env: { SLURM_ARRAY_TASK_ID } }).ended).code).toBe(0);
    expect(read('slurm-sweep/SEED=1/run.json')).toBe(first);
    expect(read('slurm-sweep/SEED=3/logs/learner.log')).toBe('hello from 3\n');
    const { stderr } = await brood(['sweep', '--set', 'SEED=1..3', '--out', 'slurm-sweep'], {
      env: { PATH: '/nowhere' },
    });
    expect(stderr).toContain('3 of 3 runs have succeeded before');
  });
});
