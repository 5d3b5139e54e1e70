// A real Slurm, with two nodes on this machine, for the tests of one file.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect } from 'vitest';
import { CLI, start } from './cli.js';
import { here, root } from './files.js';
import { need, succeeds } from './needs.js';

export const jobOf = async (sweep) => (await sweep.prints(/submitted Slurm job (\d+)/))[1];

/** `conf` has more lines for slurm.conf. */
export function useCluster(conf = '') {
  const canRun = succeeds('command -v slurmctld slurmd && command -v ip && unshare --net true');
  let cluster;
  let folder;

  beforeAll(async () => {
    if (!canRun) return;
    folder = mkdtempSync(join(tmpdir(), 'cluster-'));
    cluster = spawn('unshare', ['--net', 'sh', join(root, 'test/support/cluster.sh'), folder, conf], {
      stdio: ['pipe', 'pipe', 'inherit'],
      env: { PATH: process.env.PATH },
    });
    expect(String(await Promise.race([once(cluster.stdout, 'data'), once(cluster, 'exit')]))).toBe('ready\n');
  });

  afterAll(async () => {
    if (!cluster) return;
    cluster.stdin.end();
    if (cluster.exitCode === null) await once(cluster, 'exit');
    rmSync(folder, { recursive: true, force: true });
  });

  beforeEach((context) => need(context, canRun, 'root, and Slurm (Debian: slurm-wlm iproute2)'));

  // A test can put a wrapper for one of Slurm's commands into its bin folder.
  const inCluster = (...command) =>
    start(['nsenter', `--net=/proc/${cluster.pid}/ns/net`, ...command], {
      env: { SLURM_CONF: join(folder, 'slurm.conf'), PATH: `${here('bin')}:${process.env.PATH}` },
    });
  return {
    inCluster,
    /** For slurmctld. */
    controllerPid: () => Number(readFileSync(join(folder, 'controller.pid'), 'utf8')),
    slurm: async (...command) => (await inCluster(...command).ended).stdout,
    startSweep: (...args) => inCluster(process.execPath, CLI, 'sweep', '--slurm', '--out', 'out', ...args),
  };
}
