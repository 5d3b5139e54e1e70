import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { brood, startUp, up } from '../support/cli.js';
import { exists, here, read, write, written } from '../support/files.js';
import { send } from '../support/processes.js';

const record = (folder = 'out') => JSON.parse(read(`${folder}/run.json`));

test('--out keeps the record and the logs, but nothing of the environment', async () => {
  write('.env', 'FROM_FILE=file-secret');
  const config = {
    ports: ['P'],
    env: { COPY: '${TOKEN}' },
    processes: { job: { command: 'echo "$BROOD_RUN_DIR"; printf last; exit 3' } },
  };
  await up(config, ['--out', 'out'], { env: { TOKEN: 'caller-secret' } });
  expect(read('out/logs/job.log')).toBe(`${here('out')}\nlast\n`);
  expect(readdirSync(here('out')).sort()).toEqual(['brood', 'logs', 'run.json']);
  expect(record()).toMatchObject({
    format: 1,
    state: 'ended',
    cause: 'member-failed',
    code: 3,
    config,
    ports: { P: expect.any(Number) },
    members: [
      {
        name: 'job',
        exits: [{ code: 3, stopped: false, startedAt: expect.any(String), usage: { maxRssBytes: expect.any(Number) } }],
      },
    ],
  });
  expect(read('out/run.json')).not.toContain('secret');
});

test('without --out nothing stays on disk', async () => {
  await up({ processes: { job: { command: 'echo hi' } } });
  expect(readdirSync(here())).toEqual(['brood.yaml']);
});

test("a killed run's record claims no end, a folder has one run at a time, and a new run keeps the old", async () => {
  const launcher = startUp({ processes: { job: { command: 'echo first; sleep 60' } } }, ['--out', 'out']);
  await written('out/logs/job.log');
  expect(await brood(['up', '--out', 'out'])).toMatchObject({
    code: 125,
    stderr: expect.stringContaining('another run is using it'),
  });
  send(launcher.pid, 'SIGKILL');
  await launcher.ended;
  expect(record()).toMatchObject({ state: 'running', code: null });
  write('out/logs/notes.txt', 'mine');
  await up({ processes: { job: { command: 'echo second' } } }, ['--out', 'out']);
  expect([read('out/earlier/1/logs/job.log'), read('out/logs/job.log')]).toEqual(['first\n', 'second\n']);
  expect(read('out/logs/notes.txt')).toBe('mine');
  expect([record('out/earlier/1').state, record().code]).toEqual(['running', 0]);
});

test('a folder that cannot be used is found before anything starts', async () => {
  const { code, stderr } = await up({ processes: { job: { command: 'touch ran' } } }, ['--out', 'brood.yaml/out']);
  expect([code, exists('ran')]).toEqual([125, false]);
  expect(stderr).toContain('not a directory');
});

test('logs are rotated between lines', async () => {
  await up({ logs: { max_size: '1kB', keep: 2 }, processes: { job: { command: 'seq 1000 1999' } } }, ['--out', 'out']);
  expect(readdirSync(here('out/logs')).sort()).toEqual(['job.log', 'job.log.1', 'job.log.2']);
  const kept = ['job.log.2', 'job.log.1', 'job.log'].map((name) => read(`out/logs/${name}`));
  expect(kept.join('')).toBe(Array.from({ length: 600 }, (_, i) => `${1400 + i}\n`).join(''));
});

test('--json gives one event a line, and nothing else', async () => {
  const { stdout, stderr } = await up({ processes: { job: { command: 'echo \'é "q"\'; exit 2' } } }, ['--json']);
  const events = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(events.map(({ type }) => type)).toEqual(['started', 'ready', 'output', 'exited', 'stopping', 'ended']);
  expect([events[2].text, events[5].code, stderr]).toEqual(['é "q"', 2, '']);
});
