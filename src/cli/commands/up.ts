import { type Definition, isolatedIf, withTerminalFor } from '../../stack/config/definition.ts';
import type { Run } from '../../stack/run/run.ts';
import { runInForeground } from '../foreground.ts';
import { forgetLastRun, keepIfItFails } from '../last-run.ts';
import { needTerminal } from '../need-terminal.ts';
import { forceColour } from '../render/style.ts';
import type { Terminal } from '../render/terminal.ts';
import { type FileFlags, loadStack } from './file-flags.ts';
import { valuesOf } from './point-flag.ts';

export interface UpFlags extends FileFlags {
  detach?: boolean;
  out?: string;
  isolate?: boolean;
  json?: boolean;
  set?: string[];
  timestamps?: boolean;
  color?: boolean;
  interactive?: string;
  top?: boolean;
  /** As foreman means it: the grace, in seconds. */
  timeout?: number;
  /** This is the process that `detach` has started. */
  detached?: boolean;
}

async function goIntoBackground(run: Run, terminal: Terminal): Promise<void> {
  const [{ reportRunToStarter }, { runsOf }] = await Promise.all([import('../detach.ts'), import('../find.ts')]);
  reportRunToStarter(run, terminal);
  keepIfItFails(run);
  const others = (await runsOf(run.plan.folder, run.plan.file)).filter((pid) => pid !== process.pid);
  if (others.length > 0)
    run.notice(
      `warning: this stack is already running (pid ${others.join(', ')}), and now runs once more. To end this one: brood stop --pid ${process.pid}`,
    );
}

export async function up(only: string[], flags: UpFlags): Promise<void> {
  if (flags.detach && !flags.detached)
    return (await import('../detach.ts')).startDetached('up', 'See brood ps, logs and stop.');
  if (flags.top) needTerminal('--top');
  if (flags.color) forceColour();
  const reread = (): Definition =>
    withTerminalFor(flags.interactive, isolatedIf(flags.isolate, loadStack(flags, flags.timeout)));
  const definition = reread();
  const { out, json, timestamps, set, detached, top, interactive } = flags;
  const onOpen = detached ? goIntoBackground : async (run: Run) => forgetLastRun(run.plan.folder);
  await runInForeground(definition, {
    only,
    out,
    json,
    timestamps,
    values: await valuesOf(definition, set),
    reread,
    top,
    keyboard: detached ? undefined : { member: interactive },
    onOpen,
  });
}
