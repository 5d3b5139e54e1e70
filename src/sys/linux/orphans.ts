/** When a keeper is killed, the processes of its tree become init's children. This stops what can still be recognised. */

import { SIGKILL } from '../signals.ts';
import type { Stoppable } from '../stop-loop.ts';
import type { NamedProcess } from '../types.ts';
import { deliver } from './deliver.ts';
import { type Mark, markOf } from './marks.ts';
import { everyProcess, readProc, readProcLink, readStat, type Stat, TICK_MS } from './proc.ts';

const CLOCK_SLACK_MS = 50;
/** The start is timed by us, a little after the fact. */
const START_SLACK_MS = 1000;
const SIGCONT = 18;

export interface TreeMarks {
  command: number;
  /** How long ago it was started. */
  ageMs: number;
  /** Whether it led a group or session that nobody else can have taken over since. */
  leads: boolean;
  /** The links in /proc of the pipes that it wrote to. */
  pipes: string[];
  mark: Mark | undefined;
}

function orphanFinder({ command, ageMs, leads, pipes, mark }: TreeMarks): () => Stat[] {
  const startedMs = Number.parseFloat(readProc('uptime')) * 1000 - ageMs;
  // A younger process with the command's number is somebody else's, and so is its group.
  const reused = (readStat(command)?.born ?? 0) * TICK_MS > startedMs + CLOCK_SLACK_MS;
  const known = new Map<number, number>();
  const isMarked = (found: Mark | undefined): boolean => found?.run === mark?.run && found?.tree === mark?.tree;
  const hasMark = (stat: Stat): boolean =>
    (!reused && (stat.pid === command || (leads && (stat.pgid === command || stat.sid === command)))) ||
    (mark !== undefined && isMarked(markOf(stat.pid))) ||
    [1, 2].some((fd) => pipes.includes(readProcLink(`${stat.pid}/fd/${fd}`)));

  return () => {
    const young = everyProcess().filter(
      (stat) => stat.live && stat.pid !== process.pid && stat.born * TICK_MS >= startedMs - START_SLACK_MS,
    );
    const orphans = new Set(young.filter((stat) => known.get(stat.pid) === stat.born || hasMark(stat)));
    // A set's iterator also visits what is added meanwhile.
    for (const orphan of orphans) {
      known.set(orphan.pid, orphan.born);
      for (const stat of young) if (stat.ppid === orphan.pid) orphans.add(stat);
    }
    return [...orphans];
  };
}

/** What is left of the tree that had these marks. */
export function orphansOf(marks: TreeMarks): Stoppable {
  const find = orphanFinder(marks);
  let orphans: Stat[] = [];
  let wereAsked = false;
  return {
    isGone: () => {
      orphans = find();
      return orphans.length === 0;
    },
    ask: ({ signal }) => {
      if (!wereAsked) for (const orphan of orphans) if (deliver(orphan, signal)) deliver(orphan, SIGCONT);
      wereAsked = true;
      return true;
    },
    kill: () => {
      const hit: NamedProcess[] = [];
      const refused: NamedProcess[] = [];
      for (const orphan of orphans)
        (deliver(orphan, SIGKILL) ? hit : refused).push({ pid: orphan.pid, name: orphan.name });
      return { hit, refused };
    },
  };
}
