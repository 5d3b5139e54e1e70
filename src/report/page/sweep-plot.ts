/** The curves of a sweep's runs, in one plot with a choice of metric. */

import { earlierParts } from '../../sweep/outcome.ts';
import { oneLine } from '../../values/text.ts';
import type { Chart } from '../chart-data.ts';
import { readMetrics } from '../read/metrics.ts';
import type { Series } from '../read/series.ts';
import type { SweepRun } from '../read/sweep.ts';
import { html, type Markup } from './html.ts';
import { plotNote, plotSwitches, pointText } from './parts.ts';

/** A point takes about 25 bytes of the page. */
const POINT_BUDGET = 200_000;
const MAX_POINTS = 400;
const MAX_METRICS = 12;
const MAX_CURVES = 1000;
const MAX_COLOURS = 10;
const MAX_LABEL = 80;

/** Seeds differ by chance, so another variable tells more. */
function colourVariable(names: readonly string[], runs: readonly SweepRun[]): string | undefined {
  const counts = new Map(names.map((name) => [name, new Set(runs.map(({ values }) => values[name])).size]));
  const varied = names.filter((name) => counts.get(name) !== 1);
  const telling = varied.filter((name) => !/seed/i.test(name));
  return telling.find((name) => (counts.get(name) ?? 0) <= MAX_COLOURS) ?? telling[0] ?? varied[0];
}

/** `runs` are in the table's order, so if there are too many, it is the worst that are left out. */
export function sweepPlot(
  names: readonly string[],
  runs: readonly SweepRun[],
  metrics: readonly string[],
): { charts: Chart[]; figure: Markup } {
  const [shownRuns, shownMetrics] = [runs.slice(0, MAX_CURVES), metrics.slice(0, MAX_METRICS)];
  const maxPoints = Math.min(MAX_POINTS, POINT_BUDGET / (shownRuns.length * shownMetrics.length));
  const found = new Map(shownMetrics.map((name) => [name, [] as { key: number; label: string; series: Series }[]]));
  for (const [key, { part, values }] of shownRuns.entries()) {
    const all = readMetrics(part ? [...earlierParts(part.folder), part] : [], maxPoints, (name) => found.has(name));
    for (const [name, byMember] of all) {
      // Of several members with one metric, the table has the value that came last.
      const [series] = [...byMember.values()].sort((a, b) => (b.last?.seconds ?? 0) - (a.last?.seconds ?? 0));
      if (series) found.get(name)?.push({ key, label: oneLine(pointText(values), MAX_LABEL), series });
    }
  }
  const plotted = [...found].filter(([, list]) => list.length > 0);
  const charts = plotted.map(([title, list]): Chart => {
    const hasSteps = list.every(({ series }) => series.hasSteps);
    const curves = list.map(({ key, label, series }) => ({
      ...series.toCurve(label, hasSteps ? 'step' : 'position', false),
      key,
    }));
    return { title, unit: 'number', progress: hasSteps ? 'step' : 'value number', curves };
  });
  const colour = colourVariable(names, runs);
  const figure = html`<figure id="curves"><figcaption>
<select name="metric" aria-label="metric">${charts.map(({ title }) => html`<option>${title}</option>`)}</select>
<span class="switches"><label>colour by <select name="colour">${names.map((name) => html`<option ${name === colour && 'selected'}>${name}</option>`)}</select></label>${plotSwitches()}</span>
</figcaption><div class="plot"></div><p class="legend"></p>
${plotted.map(
  ([, list], at) =>
    html`<p class="note" data-chart-note="${at}" hidden>${plotNote(
      list.map(({ series }) => series),
      false,
    )}</p>`,
)}
${runs.length > MAX_CURVES && html`<p class="note">Only the first ${MAX_CURVES} runs of the table are drawn.</p>`}
${metrics.length > MAX_METRICS && html`<p class="note">Only ${MAX_METRICS} of the ${metrics.length} metrics are drawn. The report of a single run has all.</p>`}
</figure>`;
  return { charts, figure };
}
