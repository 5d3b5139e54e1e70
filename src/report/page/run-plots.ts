/** The plots of one run. */

import type { RunRecord } from '../../stack/record/format.ts';
import { formatNumber } from '../../values/number.ts';
import type { Chart, Curve } from '../chart-data.ts';
import type { MetricSeries } from '../read/metrics.ts';
import type { Series } from '../read/series.ts';
import type { MemberUsage } from '../read/usage.ts';
import { html, type Markup } from './html.ts';
import { plotNote, plotSwitches } from './parts.ts';

/** For all metrics together, and again for usage. */
const POINT_BUDGET = 60_000;
const MIN_POINTS = 20;

export class RunPlots {
  readonly charts: Chart[] = [];
  readonly #record: RunRecord;
  readonly #seconds: number;

  constructor(record: RunRecord, durationMs: number) {
    this.#record = record;
    this.#seconds = durationMs / 1000;
  }

  metrics(all: MetricSeries): Markup {
    const count = [...all.values()].reduce((sum, { size }) => sum + size, 0);
    const figures = [...all].map(([name, byMember]) => {
      const series = [...byMember.values()];
      const hasSteps = series.every((each) => each.hasSteps);
      const curves = [...byMember].map(([member, each]) =>
        this.#curve(member, each, hasSteps ? 'step' : 'position', count),
      );
      const { metrics = {} } = this.#record;
      const last = Object.hasOwn(metrics, name) ? metrics[name] : series[0]?.last?.value;
      return this.#figure(
        { title: name, unit: 'number', progress: hasSteps ? 'step' : 'value number', curves },
        html`<span class="last">${formatNumber(last ?? Number.NaN)}</span><span class="switches">${plotSwitches()}</span>`,
        plotNote(series, true),
      );
    });
    return html`<div class="plots">${figures}</div>`;
  }

  usage(all: ReadonlyMap<string, MemberUsage>): Markup {
    const figure = (title: string, unit: Chart['unit'], key: 'cpu' | 'memory', hint: string): Markup => {
      const curves = [...all].map(([member, usage]) => this.#curve(member, usage[key], undefined, 2 * all.size));
      return this.#figure({ title, unit, curves }, html`<small>${hint}</small>`, '');
    };
    return html`<div class="plots">${[
      figure('CPU', 'percent', 'cpu', '100% is one core'),
      figure('Memory', 'bytes', 'memory', 'resident, of the whole tree'),
    ]}</div>`;
  }

  #curve(member: string | null, series: Series, progress: 'step' | 'position' | undefined, among: number): Curve {
    series.reduceTo(Math.max(MIN_POINTS, POINT_BUDGET / among));
    const { members } = this.#record;
    const key = members.findIndex(({ name }) => name === member);
    return { ...series.toCurve(member ?? 'the run', progress, true), key: key < 0 ? members.length : key };
  }

  #figure(chart: Chart, aside: Markup, note: string): Markup {
    const index = this.charts.push({ ...chart, seconds: this.#seconds }) - 1;
    const hasLegend = chart.curves.length > 1 || chart.unit !== 'number';
    const legend = chart.curves.map(
      ({ label, key = 0 }) => html`<span><b style="background:var(--c${key % 10})"></b>${label}</span>`,
    );
    return html`<figure data-chart="${index}"><figcaption><h3>${chart.title}</h3>${aside}</figcaption>
<div class="plot"></div>${hasLegend && html`<p class="legend">${legend}</p>`}${note && html`<p class="note">${note}</p>`}</figure>\n`;
  }
}
