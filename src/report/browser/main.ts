/** The script inside a report. The page can be read without it, except for the plots. */

import type { Chart } from '../chart-data.ts';
import { colourOf, find } from './dom.ts';
import { Plot } from './plot.ts';
import { showSweep } from './sweep.ts';

const charts: Chart[] = JSON.parse(find(document, '#charts').textContent ?? '[]');

for (const figure of document.querySelectorAll<HTMLElement>('figure[data-chart]')) {
  const chart = charts[Number(figure.dataset.chart)] as Chart;
  new Plot(figure, () => ({
    chart,
    lines: chart.curves.map((curve) => ({ curve, colour: colourOf(curve.key ?? 0), width: 1.75, opacity: 1 })),
  }));
}

const table = document.querySelector<HTMLTableElement>('#runs');
if (table) showSweep(table, charts);
