import { realpathSync } from 'node:fs';
import { loadFile } from '../../stack/config/load.ts';
import { ConfigError } from '../../stack/errors.ts';
import { parseGrid } from '../../sweep/grid.ts';
import { findTask } from '../../sweep/slurm/task.ts';
import { Sweep } from '../../sweep/sweep.ts';
import { takeWarning } from '../../sys/backend.ts';
import { dieOf, exit, reapOrphans } from '../../sys/host/self.ts';
import { runInForeground } from '../foreground.ts';
import { SweepView } from '../render/sweep.ts';
import { Terminal } from '../render/terminal.ts';
import { handleJobControl, handleSignals, handleWarnings } from '../signals.ts';
import { type FileFlags, loadOptions } from './file-flags.ts';

export interface SweepFlags extends FileFlags {
  set: string[];
  out: string;
  jobs?: number;
  retries?: number;
  continue?: number;
  slurm?: boolean;
  sbatch?: string[];
}

export async function sweep(flags: SweepFlags): Promise<void> {
  if (flags.sbatch && !flags.slurm) throw new ConfigError('--sbatch needs --slurm.');
  const grid = parseGrid(flags.set);
  const terminal = new Terminal();
  const warning = takeWarning();
  if (warning) terminal.say(`brood: ${warning}\n`);
  const view = new SweepView(terminal);
  const taskCommand = [process.execPath, realpathSync(process.argv[1] ?? ''), 'sweep-task'];
  const sweep = new Sweep(loadFile(flags.file, loadOptions(flags)), grid, {
    out: flags.out,
    jobs: flags.jobs,
    retries: flags.retries ?? 0,
    continues: flags.continue ?? 0,
    slurm: flags.slurm ? { sbatch: flags.sbatch ?? [], taskCommand } : undefined,
    emit: (event) => view.event(event),
  });

  const interruption = new AbortController();
  handleSignals({
    end: (signal) => {
      interruption.abort(signal);
      sweep.runner.interrupt(signal);
    },
    kill: () => sweep.runner.kill(),
  });
  handleWarnings((signal) => {
    for (const run of sweep.runs) run.warn(signal);
  });
  handleJobControl((paused) => {
    for (const run of sweep.runs) run.setPaused(paused);
    if (paused) terminal.wipeNow();
  });
  reapOrphans();

  const outcomes = await sweep.run();
  view.conclude(grid.names, outcomes, flags.out);
  await terminal.flush(interruption.signal);
  if (interruption.signal.aborted) dieOf(interruption.signal.reason, terminal.isStuck);
  exit(outcomes.every(({ status }) => status === 'succeeded') ? 0 : 1, terminal.isStuck);
}

/** What a batch script runs. Members' output is in the run's logs, so Slurm's file gets brood's messages alone. */
export async function sweepTask(batchPath: string): Promise<void> {
  const task = findTask(batchPath);
  if (task) await runInForeground(task.definition, { ...task.options, quiet: true });
}
