/** Finds the run that a command such as `brood stop` means. */

import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ask } from '../stack/control/client.ts';
import type { Status } from '../stack/control/status.ts';
import { surveySockets } from '../stack/control/survey.ts';
import { ConfigError, StackError } from '../stack/errors.ts';

export interface Selection {
  /** The stack's file, or its folder. */
  file?: string;
  /** The launcher's pid, to choose among several runs. */
  pid?: number;
}

export async function findSocket({ file, pid }: Selection): Promise<string> {
  const own = process.env.BROOD_SOCKET;
  if (own && file === undefined && pid === undefined) return own;

  const given = file ?? '.';
  if (!existsSync(given)) throw new ConfigError(`there is no file or folder ${given}.`);
  const isFolder = statSync(given).isDirectory();
  const folder = realpathSync(isFolder ? given : dirname(given));
  const { live: sockets } = await surveySockets(folder);
  if (sockets[0] && sockets.length === 1 && isFolder && pid === undefined) return sockets[0];

  const answers = await Promise.allSettled(
    sockets.map(async (socket) => ({ socket, ...(await ask<Status>(socket, 'status')) })),
  );
  const runs = answers
    .flatMap((answer) => (answer.status === 'fulfilled' ? [answer.value] : []))
    .filter(
      (run) => (isFolder || run.file === join(folder, basename(given))) && (pid === undefined || run.pid === pid),
    );
  if (runs[0] && runs.length === 1) return runs[0].socket;
  if (runs.length === 0) {
    const which = `${isFolder ? `in ${folder}` : `from ${given}`}${pid === undefined ? '' : ` with pid ${pid}`}`;
    throw new StackError(`no stack is running ${which}.`, 1);
  }
  const choices = runs.map((run) => `\n  --pid ${run.pid}  ${run.file ? basename(run.file) : 'brood run'}`).join('');
  throw new ConfigError(`${runs.length} stacks are running in ${folder}. Choose one:${choices}`);
}
