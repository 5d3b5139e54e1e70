/** Finds the run or sweep that a command such as `brood stop` means. */

import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ask } from '../stack/control/client.ts';
import type { Status } from '../stack/control/status.ts';
import { surveySockets } from '../stack/control/survey.ts';
import { ConfigError, StackError } from '../stack/errors.ts';
import { isSweep, type SweepStatus } from '../sweep/status.ts';
import { withoutControls } from './render/shared-lines.ts';

export interface Selection {
  /** The stack's file, or its folder. */
  file?: string;
  /** The launcher's pid, to choose among several runs. */
  pid?: number;
  /** A run's folder, as a path or by its name in a sweep. */
  run?: string;
}

export class NoStackError extends StackError {}

interface Found {
  socket: string;
  status: Status;
}

const MAX_CHOICES = 20;

async function describe(sockets: readonly string[]): Promise<Found[]> {
  const answers = await Promise.allSettled(
    sockets.map(async (socket) => ({ socket, status: await ask<Status>(socket, 'status') })),
  );
  return answers.flatMap((answer) => (answer.status === 'fulfilled' ? [answer.value] : []));
}

function belongsTo({ status: run }: Found, { status: sweep }: Found): boolean {
  return isSweep(sweep) && !!run.out && dirname(run.out) === sweep.out;
}

function isSameFolder(one: string, other: string): boolean {
  return existsSync(one) && existsSync(other) && realpathSync(one) === realpathSync(other);
}

function chooseOne(what: string, choices: readonly string[]): ConfigError {
  const more = choices.length > MAX_CHOICES ? [`and ${choices.length - MAX_CHOICES} more`] : [];
  return new ConfigError([`${what}. Choose one:`, ...choices.slice(0, MAX_CHOICES), ...more].join('\n  '));
}

function byPid({ status }: Found): string {
  const what = isSweep(status) ? `the sweep in ${status.out}` : status.file ? basename(status.file) : 'brood run';
  const since = status.startedAt ? `, started at ${new Date(status.startedAt).toLocaleString('sv-SE')}` : '';
  return `--pid ${status.pid}  ${what}${since}`;
}

function byFolder({ status: { out } }: Found): string {
  return `--run ${basename(out ?? '')}`;
}

function findByFolder(all: readonly Found[], wanted: string): string {
  const matches = (out: string): boolean => basename(out) === wanted || isSameFolder(out, wanted);
  const runs = all.filter(({ status }) => !isSweep(status) && status.out && matches(status.out));
  if (runs[0] && runs.length === 1) return runs[0].socket;
  if (runs.length > 1)
    throw chooseOne(
      `${runs.length} runs have the folder ${wanted}`,
      runs.map(({ status }) => `--run ${status.out}`),
    );
  const known = all
    .flatMap(({ status }) => (isSweep(status) ? status.runs : []))
    .find(({ folder }) => folder === basename(wanted));
  const why = known?.place
    ? `it is Slurm's ${known.place}, and its logs are in its folder`
    : known && `it is ${known.status}`;
  throw new StackError(
    `no run with the folder ${wanted} is under way on this machine${why ? `: ${why}` : ''}. See "brood ps".`,
    1,
  );
}

/** `takesSweep` says whether the command is for a sweep as a whole. If not, it is for the sweep's only run. */
export async function findSocket(
  { file, pid, run }: Selection,
  takesSweep: (sweep: SweepStatus) => boolean = () => false,
): Promise<string> {
  const own = process.env.BROOD_SOCKET;
  if (own && file === undefined && pid === undefined && run === undefined) return own;

  const given = file ?? '.';
  if (!existsSync(given)) throw new ConfigError(`there is no file or folder ${given}.`);
  const isFolder = statSync(given).isDirectory();
  const folder = realpathSync(isFolder ? given : dirname(given));
  // A path says which run it is, wherever that was started.
  const isPath = file === undefined && run !== undefined && existsSync(run);
  const { live: sockets } = await surveySockets(isPath ? undefined : folder);
  if (sockets[0] && sockets.length === 1 && isFolder && pid === undefined && run === undefined) return sockets[0];

  const all = (await describe(sockets)).filter(
    ({ status }) =>
      (isFolder || status.file === join(folder, basename(given))) && (pid === undefined || status.pid === pid),
  );
  if (run !== undefined) return findByFolder(all, run);
  const [first, ...others] = all.filter((found) => !all.some((sweep) => belongsTo(found, sweep)));
  if (!first) {
    const which = `${isFolder ? `in ${folder}` : `from ${given}`}${pid === undefined ? '' : ` with pid ${pid}`}`;
    const last =
      all.length === 0 && sockets.length === 0 ? (await import('./last-run.ts')).lastRunIn(folder) : undefined;
    throw new NoStackError(`no stack is running ${which}.${last ? ` ${withoutControls(last)}` : ''}`, 1);
  }
  if (others.length > 0)
    throw chooseOne(`${others.length + 1} stacks are running in ${folder}`, [first, ...others].map(byPid));
  const runs = isSweep(first.status) && !takesSweep(first.status) ? all.filter((found) => belongsTo(found, first)) : [];
  if (runs.length > 1) throw chooseOne(`the sweep has ${runs.length} runs under way`, runs.map(byFolder).sort());
  return (runs[0] ?? first).socket;
}

/** The launchers' pids of the runs of this file. */
export async function runsOf(folder: string, file: string | undefined): Promise<number[]> {
  const all = await describe((await surveySockets(folder)).live);
  return all.filter(({ status }) => status.file === file && !isSweep(status)).map(({ status }) => status.pid);
}
