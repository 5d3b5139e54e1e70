/** A running sweep, for its progress bar and for `brood ps`. */

import { metricNames } from '../../sweep/best.ts';
import type { SweepProgress } from '../../sweep/progress.ts';
import type { SweepStatus } from '../../sweep/status.ts';
import { formatDuration } from '../../values/duration.ts';
import { oneLine, table } from '../../values/text.ts';
import { MAX_SHOWN_METRICS, metricCell } from './metrics.ts';

/** Of the runs that are not under way. */
const MAX_OTHER_ROWS = 40;
const INTEREST = ['running', 'failed', 'unfinished', 'succeeded', 'waiting'];

export function progressText({ total, done, failed, running, leftMs }: SweepProgress): string {
  const left = leftMs === null ? '' : `, about ${formatDuration(1000 * Math.max(1, Math.round(leftMs / 1000)))} left`;
  return `${done}/${total} done, ${failed} failed, ${running} running${left}`;
}

export function sweepStatusText({ pid, out, state, sweep, runs }: SweepStatus): string {
  const byInterest = runs.toSorted((a, b) => INTEREST.indexOf(a.status) - INTEREST.indexOf(b.status));
  const chosen = new Set(byInterest.slice(0, sweep.running + MAX_OTHER_ROWS));
  const shown = runs.filter((run) => chosen.has(run));
  const names = metricNames(shown).slice(0, MAX_SHOWN_METRICS);
  const rows = shown.map(({ folder, status, durationMs, metrics, place }) => [
    folder,
    status,
    durationMs === null ? '-' : formatDuration(durationMs),
    ...names.map((name) => metricCell(metrics, name)),
    oneLine(place ?? ''),
  ]);
  const header = ['RUN', 'STATUS', 'TIME', ...names, shown.some(({ place }) => place) ? 'PLACE' : ''];
  return [
    `The sweep in ${out} (pid ${pid})${state === 'stopping' ? ' is stopping' : ''}: ${progressText(sweep)}\n`,
    table([header, ...rows], new Set([2, ...names.map((_, at) => 3 + at)])),
    runs.length > shown.length ? `and ${runs.length - shown.length} more, which --json lists too\n` : '',
  ].join('');
}
