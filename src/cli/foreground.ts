/** Runs a stack as this process's one job, and ends the process as the run ends. */

import { isatty } from 'node:tty';
import type { Definition } from '../stack/config/definition.ts';
import { internalError, signalled } from '../stack/ending.ts';
import { openRun, type RunOptions } from '../stack/open.ts';
import type { Run } from '../stack/run/run.ts';
import { watchSlurmLimit } from '../stack/run/slurm-limit.ts';
import { takeWarning } from '../sys/backend.ts';
import { nextTurn } from '../sys/clock.ts';
import { dieOf, exit, reapOrphans } from '../sys/host/self.ts';
import { Keyboard } from './keyboard.ts';
import { JsonView } from './render/json.ts';
import { Terminal } from './render/terminal.ts';
import { TextView } from './render/text.ts';
import { handleJobControl, handleSignals, handleWarnings } from './signals.ts';

const MIN_COLUMNS = 20;

export interface ForegroundOptions extends Omit<RunOptions, 'flush'> {
  json?: boolean | undefined;
  timestamps?: boolean | undefined;
  /** What is typed goes to a member that has a terminal: to this one, or to the only one. */
  keyboard?: { member: string | undefined } | undefined;
  /** It begins with the dashboard. */
  top?: boolean | undefined;
  /** Leaves members' output out. */
  quiet?: boolean | undefined;
  /** Called just before the start. */
  onOpen?: ((run: Run, terminal: Terminal) => Promise<void>) | undefined;
}

/** A member's terminal is as wide as what its prefix leaves of ours. */
function followWindow(run: Run, view: TextView): void {
  if (!isatty(1)) return;
  let isListening = false;
  const resize = (): void => {
    if (!run.plan.members.some(({ tty }) => tty)) return;
    const { columns, rows } = process.stdout;
    if (columns && rows) run.resize({ columns: Math.max(MIN_COLUMNS, columns - view.prefixWidth), rows });
    if (!isListening) process.stdout.on('resize', resize);
    isListening = true;
  };
  resize();
  run.observe({ replanned: resize });
}

export async function runInForeground(
  definition: Definition,
  { json, timestamps = false, quiet, keyboard: typing, top, onOpen, ...options }: ForegroundOptions = {},
): Promise<never> {
  const terminal = new Terminal();
  const warning = takeWarning();
  if (warning) terminal.say(`brood: ${warning}\n`);
  const showDashboard = top ? (await import('./own-dashboard.ts')).showDashboard : undefined;
  let dashboard: Promise<void> | undefined;
  const flush = async (endRequested: AbortSignal): Promise<void> => {
    await dashboard;
    await terminal.flush(endRequested);
  };
  const opening = openRun(definition, { ...options, flush });
  // A signal that comes while the run is being opened waits for it. A failure to open is reported below.
  const whenOpen = (act: (run: Run) => void): void => void opening.then(act, () => {});
  handleSignals({
    end: (signal) => whenOpen((run) => run.conclusion.endNow(signalled(signal))),
    kill: () => whenOpen((run) => run.conclusion.kill()),
  });
  handleWarnings((signal) => whenOpen((run) => run.warn(signal)));

  const run = await opening;
  const view = json ? new JsonView(terminal) : new TextView(terminal, run, timestamps);
  const keyboard = typing && new Keyboard(run, view instanceof TextView ? view : undefined, typing.member);
  let isOnTop = !!top;
  handleJobControl((paused) => {
    run.setPaused(paused);
    keyboard?.setPaused(paused || isOnTop);
    if (paused) terminal.wipeNow();
  });
  reapOrphans();
  if (showDashboard) {
    keyboard?.setPaused(true);
    dashboard = showDashboard(run, view, terminal).then(() => {
      isOnTop = false;
      keyboard?.setPaused(false);
    });
  } else run.observe(quiet ? { event: (event) => view.event(event) } : view);
  if (view instanceof TextView) followWindow(run, view);
  terminal.onPressure = (isFull) => run.throttle(isFull);
  process.on('uncaughtException', (error) => run.conclusion.endNow(internalError(`brood has a bug: ${error.stack}`)));
  await onOpen?.(run, terminal);
  run.start();
  watchSlurmLimit(
    run.plan,
    (message) => run.notice(message),
    (leftMs) => run.conclusion.endForSlurmLimit(leftMs),
    run.ended,
  );

  const { code, signal } = await run.ended;
  // Gives those who wait on the control socket their answer.
  await nextTurn();
  return signal ? dieOf(signal, terminal.isStuck) : exit(code, terminal.isStuck);
}
