/** metrics.jsonl, as series. */

import { join } from 'node:path';
import { JOURNAL_FOLDER, JOURNALS, type MetricLine } from '../../stack/record/format.ts';
import type { Part } from '../../sweep/outcome.ts';
import { objectsIn } from './lines.ts';
import { Series } from './series.ts';

/** By name, and then by member. */
export type MetricSeries = Map<string, Map<string | null, Series>>;

/** The parts follow each other, without the time between them. */
export function readMetrics(
  parts: readonly Part[],
  maxPoints: number,
  isWanted: (name: string) => boolean = () => true,
): MetricSeries {
  const all: MetricSeries = new Map();
  let earlierMs = 0;
  for (const { folder, record } of parts) {
    const origin = Date.parse(record.startedAt) - earlierMs;
    const earlierCounts = new Map<Series, number>();
    for (const line of objectsIn<MetricLine>(join(folder, JOURNAL_FOLDER, JOURNALS.metrics))) {
      const { name, member = null, step = null, count } = line;
      const seconds = (Date.parse(line.time) - origin) / 1000;
      if (typeof name !== 'string' || Number.isNaN(seconds) || !isWanted(name)) continue;
      const byMember = all.get(name) ?? new Map<string | null, Series>();
      const series = byMember.get(member) ?? new Series(maxPoints);
      all.set(name, byMember.set(member, series));
      const before = series.last?.position ?? 0;
      if (!earlierCounts.has(series)) earlierCounts.set(series, before);
      const position = count === undefined ? before + 1 : (earlierCounts.get(series) ?? 0) + count;
      series.add({ position, step, seconds, value: Number(line.value) });
      earlierMs = Math.max(earlierMs, seconds * 1000);
    }
    if (record.endedAt) earlierMs = Date.parse(record.endedAt) - origin;
  }
  return all;
}
