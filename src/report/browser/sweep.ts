/** Ties a sweep's table to its plot: the filter chooses the curves, and a row brings out its own. */

import type { Chart } from '../chart-data.ts';
import { colourOf, element, find, themeColour } from './dom.ts';
import type { Line } from './lines.ts';
import { Plot } from './plot.ts';
import { cellValue, compare, RunsTable } from './table.ts';

const MAX_DISTINCT = 10;
const RAMP_LABELS = 5;

/** A colour for each value of a variable, in their order. Many values get a ramp from blue to red. */
function paletteOf(values: readonly string[]): Map<string, string> {
  const sorted = [...new Set(values)].sort(compare);
  const ramp = (at: number): string => `oklch(0.68 0.15 ${265 - (240 * at) / (sorted.length - 1)})`;
  return new Map(sorted.map((value, at) => [value, sorted.length > MAX_DISTINCT ? ramp(at) : colourOf(at)]));
}

function legendEntry(colour: string, text: string): HTMLElement {
  const swatch = element('b', '');
  swatch.style.background = colour;
  return element('span', '', swatch, text);
}

function legendOf(name: string, palette: ReadonlyMap<string, string>): HTMLElement[] {
  const all = [...palette];
  const picks = Array.from({ length: RAMP_LABELS }, (_, at) => Math.round((at * (all.length - 1)) / (RAMP_LABELS - 1)));
  return all
    .filter((_, at) => all.length <= MAX_DISTINCT || picks.includes(at))
    .map(([value, colour]) => legendEntry(colour, `${name}=${value}`));
}

function contentOf(figure: HTMLElement, table: RunsTable, charts: readonly Chart[]): { chart: Chart; lines: Line[] } {
  const chosen = find<HTMLSelectElement>(figure, '[name=metric]').selectedIndex;
  const chart = charts[chosen] as Chart;
  const variable = find<HTMLSelectElement>(figure, '[name=colour]').value;
  const values = table.rows.map((row) => cellValue(row, table.column(variable)));
  const palette = paletteOf(values);
  const colours = values.map((value) => palette.get(value) ?? '');
  for (const [key, row] of table.rows.entries()) find(row, '.mark b').style.background = colours[key] ?? '';
  for (const note of figure.querySelectorAll<HTMLElement>('[data-chart-note]'))
    note.hidden = note.dataset.chartNote !== String(chosen);

  const curves = chart.curves.filter(({ key = 0 }) => !table.rows[key]?.hidden);
  const opacity = Math.max(0.2, Math.min(0.85, 4 / Math.sqrt(curves.length)));
  const lines = curves
    .toReversed()
    .map((curve) => ({ curve, colour: colours[curve.key ?? 0] ?? '', width: 1.4, opacity }));
  const best = curves.find(({ key = 0 }) => table.rows[key]?.classList.contains('best'));
  const ink = themeColour('text');
  find(figure, '.legend').replaceChildren(
    ...legendOf(variable, palette),
    ...(best ? [legendEntry(ink, `best: ${best.label}`)] : []),
  );
  return { chart, lines: best ? [...lines, { curve: best, colour: ink, width: 2.5, opacity: 1 }] : lines };
}

export function showSweep(tableElement: HTMLTableElement, charts: readonly Chart[]): void {
  const table = new RunsTable(tableElement);
  const figure = document.querySelector<HTMLElement>('#curves');
  const plot = figure && new Plot(figure, () => contentOf(figure, table, charts));
  const input = find<HTMLInputElement>(document, '.filter input');
  input.addEventListener('input', () => {
    const count = table.filter(input.value);
    find(document, '.filter output').textContent = input.value.trim() && `${count} of ${table.rows.length} runs`;
    plot?.draw();
  });
  for (const [key, row] of table.rows.entries()) row.addEventListener('mouseenter', () => plot?.highlight(key));
  tableElement.addEventListener('mouseleave', () => plot?.highlight(undefined));
}
