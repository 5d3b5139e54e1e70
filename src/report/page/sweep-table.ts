/** A sweep's table. The script sorts and filters it by each cell's `data-value`, or else by its text. */

import { lastValue } from '../../sweep/best.ts';
import { formatDuration } from '../../values/duration.ts';
import { formatNumber } from '../../values/number.ts';
import { oneLine } from '../../values/text.ts';
import type { SweepRun } from '../read/sweep.ts';
import { html, type Markup } from './html.ts';
import { STATE_WORDS } from './parts.ts';

const MAX_METRICS = 30;
const MAX_CELL = 300;

export interface TableOptions {
  names: readonly string[];
  metrics: readonly string[];
  best: ReadonlySet<SweepRun>;
}

function metricCell(value: number | undefined): Markup {
  if (value === undefined) return html`<td></td>`;
  return html`<td class="number" data-value="${value}">${formatNumber(value)}</td>`;
}

function row(run: SweepRun, key: number, { names, metrics, best }: TableOptions): Markup {
  const { name, values, status, durationMs, reason, warning } = run;
  return html`<tr data-key="${key}" class="${best.has(run) && 'best'}" title="${name}"><td class="mark"><b></b>${best.has(run) && html`<span class="badge">best</span>`}</td>${[
    names.map((variable) => html`<td class="value">${oneLine(values[variable] ?? '', MAX_CELL)}</td>`),
    metrics.map((metric) => metricCell(lastValue(run, metric))),
  ]}<td><span class="dot ${status}"></span>${STATE_WORDS[status]}</td><td class="number" data-value="${durationMs !== null && durationMs / 1000}">${
    durationMs !== null && formatDuration(durationMs)
  }</td><td class="reason">${oneLine(reason, MAX_CELL)}${warning && html` <span class="doubt">${oneLine(warning, MAX_CELL)}</span>`}</td></tr>\n`;
}

export function sweepTable(runs: readonly SweepRun[], options: TableOptions): Markup {
  const metrics = options.metrics.slice(0, MAX_METRICS);
  const head = (text: string, kind = ''): Markup =>
    html`<th class="${kind}"><button type="button">${text}</button></th>`;
  const [variable] = options.names;
  const hints = [
    variable && `${variable}=${runs[0]?.values[variable] ?? ''}`,
    metrics[0] && `${metrics[0]}>0`,
    'failed',
  ];
  return html`<p class="filter"><input type="search" aria-label="filter" placeholder="Filter, as in: ${oneLine(hints.filter(Boolean).join('  '), 80)}"><output></output></p>
<div class="scroll"><table id="runs"><thead><tr><th></th>${[
    options.names.map((name) => head(name, 'variable')),
    metrics.map((name) => head(name, 'number')),
    [head('status'), head('time', 'number'), head('reason')],
  ]}</tr></thead>
<tbody>${runs.map((run, key) => row(run, key, { ...options, metrics }))}</tbody></table></div>
${options.metrics.length > MAX_METRICS && html`<p class="note">results.csv has all ${options.metrics.length} metrics.</p>`}`;
}
