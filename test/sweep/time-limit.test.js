// Real time limits of a real Slurm, which count in minutes.
import { expect, test } from 'vitest';
import { exists, read, results, untilFile, write } from '../support/files.js';
import { needTime, WITH_PYTHON } from '../support/needs.js';
import { useCluster } from '../support/slurm.js';

const { startSweep } = useCluster();

// It needs three lives, and while it saves it needs the simulator.
const LEARNER = `
import os, time
os.chdir(os.environ['BROOD_RUN_DIR'])
lives = len(open('checkpoint').read()) if os.path.exists('checkpoint') else 0
if lives < 2:
    try:
        time.sleep(300)
    finally:
        time.sleep(2)
        if not os.path.exists(f'sim-stopped.{lives}'): open('checkpoint', 'a').write('x')
`;

test('a learner that needs three time limits saves before each, and finishes under --continue', {
  ...WITH_PYTHON,
  timeout: 600_000,
}, async (context) => {
  needTime(context, 'it takes two minutes');
  write('t.py', LEARNER);
  const sim = {
    command: `cd "$BROOD_RUN_DIR"; n=$(cat checkpoint 2>/dev/null | wc -c); trap 'touch sim-stopped.$n; exit' TERM; ${untilFile('never')}`,
  };
  const learner = { command: 'python3 t.py', after: 'sim', main: true, stop: { signal: 'SIGINT', grace: '20s' } };
  write('brood.yaml', JSON.stringify({ processes: { sim, learner } }));
  const { code, stderr } = await startSweep('--set', 'N=1', '--continue', '5', '--sbatch=--time=1').ended;
  expect(stderr.match(/is unfinished: Slurm's time limit is [\d.]+s away; it will be continued/g), stderr).toHaveLength(
    2,
  );
  expect([code, results()[0].status, read('out/N=1/checkpoint'), exists('out/N=1/earlier/3')]).toEqual([
    0,
    'succeeded',
    'xx',
    false,
  ]);
});
