import { appendFileSync, statSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { colouredPixels, useBrowser } from '../support/browser.js';
import { brood, startBrood, startUp, up } from '../support/cli.js';
import { exists, here, read, untilFile, write, written } from '../support/files.js';
import { send } from '../support/processes.js';
import { restoreProject } from '../support/released.js';

const openReport = useBrowser();
const OUT = ['--out', 'out'];
const REWARD = '/reward (\\S+)/';
const HOSTILE = '</script><img src=x onerror=alert(1)><!--"\'&amp;';
const learner = (command) => ({ processes: { learner: { command, metrics: { reward: REWARD }, main: true } } });
const sweepArgs = (flags, script) => [
  'sweep',
  ...OUT,
  '--metric',
  `reward=${REWARD}`,
  ...flags,
  '--',
  'sh',
  '-c',
  script,
];
const firstLine = async (page) => (await page.innerText('body')).split('\n')[0];
const column = (page, number) => page.locator(`#runs tbody tr:visible td:nth-child(${number + 1})`).allTextContents();
const charts = async (page) => JSON.parse(await page.textContent('#charts'));

describe('the report of a run', () => {
  test.each(['light', 'dark'])(
    'says why it ended, and shows restarts, watchdogs, plots and last lines (%s)',
    async (colorScheme) => {
      const sim = {
        command: '[ -e once ] && touch go || { touch once; echo stuck; }; exec sleep 60',
        watchdog: { log: 'stuck' },
        restart: { backoff: '1ms' },
      };
      const config = learner(
        `seq -f 'reward %g' 50; ${untilFile('go')}; until [ -s out/brood/usage.jsonl ]; do sleep 0.05; done; echo "$TEXT"; exit 3`,
      );
      await up({ processes: { sim, ...config.processes } }, OUT, { env: { TEXT: HOSTILE } });
      const page = await openReport('out', { colorScheme });
      expect(await firstLine(page)).toBe(`failed the main process, learner, exited with code 3: ${HOSTILE}`);
      expect(await page.locator('pre').allTextContents()).toEqual([
        expect.stringContaining(`reward 50\n${HOSTILE}`),
        'stuck',
      ]);
      const counts = ['.life', '.alarm', '.failure'].map((kind) => page.locator(`.lane ${kind}`).count());
      expect(await Promise.all(counts)).toEqual([3, 1, 1]);
      expect(await page.locator('figure h3').allTextContents()).toEqual(['reward', 'CPU', 'Memory']);
      for (const figure of await page.locator('figure').all()) expect(await colouredPixels(figure)).toBeGreaterThan(0);

      const plot = page.locator('.u-over').first();
      await plot.hover();
      expect(await page.locator('.tip:visible').textContent()).toMatch(/^(2\d) at value number \1\nlearner$/);
      const { x, y, width } = await plot.boundingBox();
      await page.mouse.move(x + width * 0.8, y + 50);
      await page.mouse.down();
      await page.mouse.move(x + width - 2, y + 50, { steps: 3 });
      await page.mouse.up();
      await plot.hover();
      expect(await page.locator('.tip:visible').textContent()).toMatch(/^4\d at/);
    },
  );

  test('works while it runs, and after its launcher is killed in the middle of a line', async () => {
    const run = startUp(learner('echo reward 1; echo reward 2; exec sleep 60'), OUT);
    await expect
      .poll(() => exists('out/brood/metrics.jsonl') && read('out/brood/metrics.jsonl'))
      .toContain('"value":2');
    expect(await firstLine(await openReport('out'))).toBe('running it has not ended yet');
    send(run.pid, 'SIGKILL');
    await run.ended;
    for (const name of ['events', 'metrics', 'usage']) appendFileSync(here(`out/brood/${name}.jsonl`), '{"time":"20');
    const page = await openReport('out');
    expect(await firstLine(page)).toMatch(/^killed brood itself was killed/);
    expect([await page.textContent('pre'), (await charts(page))[0].curves[0].values]).toEqual([
      'reward 1\nreward 2',
      [1, 2],
    ]);
  });

  test.each(['nan', '0 0 0', '1 nan inf 1e300 2', '-5 -1e-25 1e29', '1000000.0001 1000000.0002', '1e-30 2e-30'])(
    'draws the values %s on every kind of axis',
    async (values) => {
      await up(learner(`for x in ${values}; do echo reward $x; done`), OUT);
      const page = await openReport('out');
      expect((await colouredPixels(page.locator('figure').first())) > 0).toBe(values !== 'nan');
      for (const name of ['log', 'time']) await page.check(`[name=${name}]`);
      await page.locator('.u-over').first().hover();
    },
  );

  test('keeps a spike among many values', async () => {
    await up(learner('yes reward 1 | head -n 4000; echo reward 77; yes reward 1 | head -n 4000'), OUT);
    const [{ values, band }] = (await charts(await openReport('out')))[0].curves;
    expect([values.length <= 600, Math.max(...band[1])]).toEqual([true, 77]);
  });
});

describe('the report of a sweep', () => {
  test('marks the best run, sorts by a click, and filters table and curves', async () => {
    const script = 'echo reward 0; echo reward $((SEED * 5)); echo reward $((SEED * 9)); [ $SEED$LR != 20.01 ]';
    await brood(sweepArgs(['--set', 'LR=0.01,1e-4', '--set', 'SEED=1..2', '--best', 'max:reward'], script));
    const page = await openReport('out');
    expect(await firstLine(page)).toBe('The best of 4 runs is LR=1e-4, SEED=2, with reward 18');
    expect(await page.locator('tr.best').allInnerTexts()).toEqual([expect.stringMatching(/best\s+1e-4\s+2\s+18/i)]);
    await page.click('th :text-is("reward")');
    expect(await column(page, 3)).toEqual(['9', '9', '18', '18']);
    await page.click('th :text-is("LR")');
    expect(await column(page, 1)).toEqual(['1e-4', '1e-4', '0.01', '0.01']);
    await page.click('th :text-is("LR")');
    expect(await column(page, 1)).toEqual(['0.01', '0.01', '1e-4', '1e-4']);

    expect(await colouredPixels(page.locator('#curves'))).toBeGreaterThan(500);
    for (const [query, statuses] of [
      ['lr=0.01 reward > 10', ['failed']],
      ['succ', Array(3).fill('succeeded')],
      ['nothing', []],
    ]) {
      await page.fill('.filter input', query);
      expect(await column(page, 4)).toEqual(statuses);
    }
    expect(await colouredPixels(page.locator('#curves'))).toBe(0);
    expect(await firstLine(await openReport(['out', '--best', 'min:reward']))).toContain('with reward 9');
  });

  test('keeps values and output as text', async () => {
    await brood(sweepArgs(['--set', `V=${HOSTILE}`], `echo reward 1; echo "$V"; exit 1`));
    const page = await openReport('out');
    expect([await column(page, 1), await page.textContent('pre')]).toEqual([[HOSTILE], `reward 1\n${HOSTILE}`]);
    await page.hover('.u-over');
    expect([await page.textContent('.tip'), await page.locator('img').count()]).toEqual([
      expect.stringContaining(HOSTILE),
      0,
    ]);
  });

  test('works while it runs, and joins the curve of a run that was continued', async () => {
    const script = `[ -e once ] || { touch once; echo reward 1; exit 75; }; echo reward 2; echo > up; ${untilFile('go')}`;
    const sweep = startBrood(sweepArgs(['--set', 'N=1', '--continue', '1'], script));
    await written('up');
    expect(await firstLine(await openReport('out'))).toBe('running 0 of 1 run succeeded');
    write('go', '');
    await sweep.ended;
    expect((await charts(await openReport('out')))[0].curves).toMatchObject([{ progress: [1, 2], values: [1, 2] }]);
  });

  test('of 1,000 runs with long curves is under 10 MB', async () => {
    await brood(sweepArgs(['--set', 'N=0'], 'echo reward 1'));
    const record = JSON.parse(read('out/N=0/run.json'));
    const line = (name, step) => {
      const time = new Date(Date.parse(record.startedAt) + step * 61_234).toISOString();
      return `${JSON.stringify({ time, member: 'sh', name, value: -(Math.random() + step) / 1e7, step: step * 100_003 })}\n`;
    };
    const lines = ['reward', 'loss'].flatMap((name) => Array.from({ length: 400 }, (_, step) => line(name, step)));
    for (let n = 1; n < 1000; n++) {
      write(
        `out/N=${n}/run.json`,
        JSON.stringify({ ...record, values: { N: `${n}` }, metrics: { reward: n, loss: 1 } }),
      );
      write(`out/N=${n}/brood/metrics.jsonl`, lines.join(''));
    }
    const page = await openReport('out');
    expect(statSync(here('out/report.html')).size).toBeLessThan(10e6);
    expect(await firstLine(page)).toBe('The best of 1,000 runs is N=999, with reward 999');
    await page.fill('.filter input', 'N<10');
    expect(await colouredPixels(page.locator('#curves'))).toBeGreaterThan(500);
  });
});

test('what 552cfb3 has stored gets a report', async () => {
  restoreProject('552cfb3');
  const run = await openReport('run');
  expect([await firstLine(run), await run.locator('.life').count()]).toEqual([
    'failed the main process, learner, exited with code 3',
    2,
  ]);
  const sweep = await openReport('sweep');
  expect(await column(sweep, 2)).toContain('succeeded');
  expect((await column(sweep, 1)).length).toBeGreaterThanOrEqual(4);
});
