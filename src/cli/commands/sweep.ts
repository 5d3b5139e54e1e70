import { appendFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigError } from '../../stack/errors.ts';
import { parseCriterion } from '../../sweep/best.ts';
import { parsePools } from '../../sweep/pool.ts';
import { findTask } from '../../sweep/slurm/task.ts';
import { Sweep } from '../../sweep/sweep.ts';
import { takeWarning } from '../../sys/backend.ts';
import { nextTurn } from '../../sys/clock.ts';
import { dieOf, exit, reapOrphans } from '../../sys/host/self.ts';
import { belongToStarter, startDetached } from '../detach.ts';
import { runInForeground } from '../foreground.ts';
import { SweepView } from '../render/sweep.ts';
import { Terminal } from '../render/terminal.ts';
import { handleJobControl, handleSignals, handleWarnings } from '../signals.ts';
import { definitionOf, gridOf, type SweepFlags } from './sweep-flags.ts';

const LOG_FILE = 'sweep.log';

function appendToLog(out: string, bytes: Buffer): void {
  try {
    appendFileSync(join(out, LOG_FILE), bytes);
  } catch {
    // There is nobody left to tell, and the runs matter more.
  }
}

export async function sweep(program: string[], flags: SweepFlags): Promise<void> {
  const { out } = flags;
  if (flags.sbatch && !flags.slurm) throw new ConfigError('--sbatch needs --slurm.');
  if (flags.detach && /^\/(dev\/(stdin$|fd\/)|proc\/self\/)/.test(flags.points ?? ''))
    throw new ConfigError(`with -d, the sweep cannot read ${flags.points}. Save the points in a file.`);
  if (flags.detach && !flags.detached)
    return startDetached('sweep', `See brood ps and stop, and ${join(out, LOG_FILE)}.`);
  const terminal = new Terminal();
  const say = (message: string): void => terminal.say(`brood: ${message}\n`);
  const grid = await gridOf(flags, say);
  const slots = parsePools(flags.pool ?? [], grid.names);
  const best = flags.best === undefined ? undefined : parseCriterion(flags.best);
  const warning = takeWarning();
  if (warning) say(warning);
  const view = new SweepView(terminal, () => sweep.progress());
  const taskCommand = [process.execPath, realpathSync(process.argv[1] ?? ''), 'sweep-task'];
  const sweep: Sweep = new Sweep(definitionOf(program, flags, [...grid.names, ...Object.keys(slots[0] ?? {})]), grid, {
    out,
    jobs: flags.jobs,
    slots,
    retries: flags.retries ?? 0,
    continues: flags.continue ?? 0,
    best,
    slurm: flags.slurm ? { sbatch: flags.sbatch ?? [], taskCommand } : undefined,
    isDetached: !!flags.detached,
    emit: (event) => (event.type === 'under-way' ? void leaveStarter?.() : view.event(event)),
  });
  terminal.afterDetach = (bytes) => appendToLog(out, bytes);
  const leaveStarter = flags.detached ? belongToStarter(terminal, () => sweep.runner.interrupt('SIGHUP')) : undefined;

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

  const result = await sweep.run();
  view.conclude(grid.names, result, out, best);
  // Gives those who wait on the control socket their answer.
  await nextTurn();
  await terminal.flush(interruption.signal);
  if (interruption.signal.aborted) dieOf(interruption.signal.reason, terminal.isStuck);
  exit(result.outcomes.every(({ status }) => status === 'succeeded') ? 0 : 1, terminal.isStuck);
}

/** What a batch script runs. Members' output is in the run's logs, so Slurm's file gets brood's messages alone. */
export async function sweepTask(batchPath: string): Promise<void> {
  const task = findTask(batchPath);
  if (task) await runInForeground(task.definition, { ...task.options, quiet: true });
}
