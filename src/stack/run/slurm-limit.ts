/**
 * At its time limit, Slurm sends SIGTERM to every process of a job at once, and few of them can save then.
 * This finds out when that will be, so that a run can end in its own order before it.
 */

import { run } from '../../process/run.ts';
import { pause } from '../../sys/clock.ts';
import type { Plan } from '../plan/types.ts';
import { longestTeardownMs } from './teardown.ts';

/** For the end of the run itself, and for clocks that differ a little. */
const MARGIN_MS = 5000;
/** A limit can be changed while the job runs. Many jobs share one controller, so it is asked seldom. */
const RECHECK_MS = 10 * 60_000;
const RETRY_MS = 20_000;
const ASK_TIMEOUT_MS = 20_000;
/** The last question must not use up the time that it is about. */
const LAST_ASK_TIMEOUT_MS = 2000;

/** Changes to the environment of Slurm's commands. These variables would hide our jobs from us. */
export function slurmEnvironment(): Record<string, undefined> {
  const hiding = Object.keys(process.env).filter((name) => /^(SQUEUE_|SCANCEL_|SBATCH_(WAIT|CLUSTERS)$)/.test(name));
  return Object.fromEntries(hiding.map((name) => [name, undefined]));
}

/** Reads squeue's `[[days-]hours:]minutes:seconds`. A job that is past its limit has `INVALID`. */
export function parseTimeLeft(text: string): number | undefined {
  if (text === 'UNLIMITED' || text === 'NOT_SET') return Infinity;
  if (text === 'INVALID') return 0;
  if (!/^(\d+-)?(\d+:)?\d+:\d+$/.test(text)) return undefined;
  const [seconds = 0, minutes = 0, hours = 0, days = 0] = text.split(/[-:]/).map(Number).reverse();
  return (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000;
}

/** On the clock of `Date.now`, which goes on while the job is suspended. Undefined if Slurm does not say. */
async function askForEnd(timeout: number, signal: AbortSignal): Promise<number | undefined> {
  const id = process.env.SLURM_JOB_ID ?? '';
  const argv = ['squeue', '--noheader', `--jobs=${id}`, '--format=%A %L'];
  const options = { env: slurmEnvironment(), group: 'session', timeout, signal, stop: { grace: 0 } } as const;
  const output = await run(argv, options).then(
    ({ stdout }) => stdout,
    () => '',
  );
  // The last task of an array has the number of the whole array, and the others are listed with it.
  const rows = output
    .trim()
    .split('\n')
    .map((line) => line.trim().split(/\s+/));
  const left = parseTimeLeft((rows.find(([job]) => job === id) ?? rows[0])?.at(-1) ?? '');
  return left === undefined ? undefined : Date.now() + left;
}

/**
 * Resolves with the time that is left, once only `neededMs` is, or with undefined when the watch is `over`.
 * A job always gets half of its time for its work, however long its teardown might take.
 */
async function waitForLimit(
  neededMs: number,
  notice: (message: string) => void,
  over: AbortSignal,
): Promise<number | undefined> {
  // Slurm sets this from version 23.02 on.
  let end = Number(process.env.SLURM_JOB_END_TIME) * 1000 || (await askForEnd(ASK_TIMEOUT_MS, over));
  if (end === undefined && !over.aborted)
    notice(
      'squeue does not tell Slurm\'s time limit, so the run may not get to stop in order before it. Set "timeout" below the limit.',
    );
  const began = Date.now();
  const dueInMs = (at: number): number => at - Date.now() - Math.min(neededMs + MARGIN_MS, (at - began) / 2);
  for (let retryMs = RETRY_MS; !over.aborted; retryMs *= 2) {
    await pause(Math.max(0, Math.min(end === undefined ? retryMs : dueInMs(end), RECHECK_MS)), over);
    const isDue = end !== undefined && dueInMs(end) < 1000;
    if (!over.aborted) end = (await askForEnd(isDue ? LAST_ASK_TIMEOUT_MS : ASK_TIMEOUT_MS, over)) ?? end;
    if (end !== undefined && dueInMs(end) < 1000 && !over.aborted) return Math.max(0, end - Date.now());
  }
  return undefined;
}

/** Inside a Slurm job, calls `near` when a run of this plan must begin its teardown, unless it is `finished` by then. */
export function watchSlurmLimit(
  plan: Plan,
  notice: (message: string) => void,
  near: (leftMs: number) => void,
  finished: Promise<unknown>,
): void {
  if (process.env.SLURM_JOB_ID === undefined) return;
  const over = new AbortController();
  const stop = (): void => over.abort();
  finished.then(stop, stop);
  void waitForLimit(longestTeardownMs(plan), notice, over.signal).then(
    (leftMs) => leftMs === undefined || near(leftMs),
  );
}
