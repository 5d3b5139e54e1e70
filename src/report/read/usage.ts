/** usage.jsonl, as series. */

import { join } from 'node:path';
import { JOURNAL_FOLDER, JOURNALS, type UsageLine } from '../../stack/record/format.ts';
import type { Part } from '../../sweep/outcome.ts';
import { objectsIn } from './lines.ts';
import { Series } from './series.ts';

export interface MemberUsage {
  cpu: Series;
  memory: Series;
  peakBytes: number;
}

export function readUsage({ folder, record }: Part, maxPoints: number): Map<string, MemberUsage> {
  const all = new Map<string, MemberUsage>();
  const origin = Date.parse(record.startedAt);
  for (const line of objectsIn<UsageLine>(join(folder, JOURNAL_FOLDER, JOURNALS.usage))) {
    const ms = Date.parse(line.time) - origin;
    if (Number.isNaN(ms)) continue;
    const usage = all.get(line.member) ?? { cpu: new Series(maxPoints), memory: new Series(maxPoints), peakBytes: 0 };
    all.set(line.member, usage);
    const when = { position: Math.max(0, ms), step: null, seconds: ms / 1000 };
    usage.cpu.add({ ...when, value: line.cpuPercent });
    usage.memory.add({ ...when, value: line.rssBytes });
    usage.peakBytes = Math.max(usage.peakBytes, line.rssBytes);
  }
  return all;
}
