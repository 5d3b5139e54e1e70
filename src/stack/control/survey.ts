/** Which runs there are, and tidying up after those that were killed. */

import { codeOf } from '../../sys/errno.ts';
import { mustBeListening, removeSocket, runMarkOf, socketPaths } from '../../sys/host/sockets.ts';
import { remainsOf } from '../../sys/linux/marks.ts';
import type { NamedProcess } from '../../sys/types.ts';
import { openSocket } from './client.ts';

export interface Survey {
  /** The sockets that answer. */
  live: string[];
  /** What the other runs have left behind. */
  abandoned: NamedProcess[];
}

async function stateOf(path: string): Promise<'live' | 'stale' | 'unknown'> {
  // Asked first, because a launcher may begin to listen between our attempt and the question.
  const mustListen = mustBeListening(path);
  try {
    (await openSocket(path)).destroy();
    return 'live';
  } catch (error) {
    return mustListen && (codeOf(error) === 'ECONNREFUSED' || codeOf(error) === 'ENOENT') ? 'stale' : 'unknown';
  }
}

/** This user's runs, of one folder or of all. A stale socket is removed once nothing of its run is left. */
export async function surveySockets(folder?: string): Promise<Survey> {
  const paths = socketPaths(folder);
  const states = await Promise.all(paths.map(stateOf));
  const stale = paths.filter((_, index) => states[index] === 'stale');
  const remains = remainsOf(stale.map(runMarkOf));
  for (const [index, path] of stale.entries())
    if (remains[index]?.abandoned.length === 0 && !remains[index].isStopping) removeSocket(path);
  return {
    live: paths.filter((_, index) => states[index] === 'live'),
    abandoned: remains.flatMap(({ abandoned }) => abandoned),
  };
}
