/** Processes that an earlier run left when its launcher and its keepers were killed together. */

import { surveySockets } from '../control/survey.ts';

const MAX_NAMED = 10;
/** A sweep opens many runs of one folder. */
const searched = new Set<string>();

/** A notice that names them, if there are any. They are not signalled: the user may have come to rely on them. */
export async function findAbandoned(folder: string): Promise<string | undefined> {
  if (searched.has(folder)) return undefined;
  searched.add(folder);
  const { abandoned } = await surveySockets(folder);
  if (abandoned.length === 0) return undefined;
  const names = abandoned.slice(0, MAX_NAMED).map(({ pid, name }) => `${name} (pid ${pid})`);
  if (abandoned.length > MAX_NAMED) names.push(`and ${abandoned.length - MAX_NAMED} more`);
  const pids = abandoned.map(({ pid }) => pid).join(' ');
  return `an earlier run in this folder was killed together with its keepers, and has left this running: ${names.join(', ')}. To stop it: kill ${pids}`;
}
