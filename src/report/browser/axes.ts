/** The scales and axes of a plot. */

import uPlot from 'uplot';
import type { Chart } from '../chart-data.ts';
import { formatElapsed, TICK_SECONDS } from '../ticks.ts';
import { themeColour } from './dom.ts';
import { formatValue } from './format.ts';
import { extent, type Placed } from './lines.ts';

const FONT = '12px system-ui, sans-serif';
const CHARACTER_WIDTH = 7;
const BYTE_TICKS = Array.from({ length: 50 }, (_, power) => 2 ** power);
const WHOLE_TICKS = Array.from({ length: 20 }, (_, power) => [1, 2, 5].map((factor) => factor * 10 ** power)).flat();

export interface View {
  chart: Chart;
  lines: readonly Placed[];
  isByTime: boolean;
  isLog: boolean;
}

export function fullWidth({ chart, lines, isByTime }: View): [number, number] {
  const [low, high] = extent(lines.map(({ x }) => x)) ?? [0, 1];
  if (isByTime) return [0, Math.max(high, chart.seconds ?? 0, 0.001)];
  return low === high ? [low - 1, high + 1] : [low, high];
}

/** Fits what lies between `from` and `to`, so zooming past a wild beginning shows the rest. */
export function heightBetween({ chart, lines, isLog }: View, from: number, to: number): [number, number] {
  const visible = lines.flatMap(({ x, y, band }) =>
    [y, ...band].map((values) => values.filter((_, at) => (x[at] ?? 0) >= from && (x[at] ?? 0) <= to)),
  );
  const [low, high] = extent(visible) ?? [1, 1];
  if (isLog) return [low / 1.2, high * 1.2];
  if (chart.unit !== 'number') return [0, Math.max(high, 1) * 1.1];
  // uPlot finds no ticks for a range that is tiny beside its values.
  const margin = Math.max((high - low) * 0.06, Math.abs(high) * 1e-5, 1e-20);
  return low === high ? (uPlot.rangeNum(low, high, 0.1, true) as [number, number]) : [low - margin, high + margin];
}

export function axesOf({ chart, lines, isByTime }: View): uPlot.Axis[] {
  const muted = themeColour('muted');
  const shared = { stroke: muted, font: FONT, ticks: { show: false }, grid: { stroke: themeColour('grid'), width: 1 } };
  const isWhole = lines.every(({ x }) => Number.isInteger(x[0])) || chart.progress === 'value number';
  return [
    {
      ...shared,
      space: 80,
      size: 24,
      ...(isByTime
        ? { incrs: [...TICK_SECONDS] }
        : { label: chart.progress, labelFont: FONT, labelSize: 16, ...(isWhole && { incrs: WHOLE_TICKS }) }),
      values: (_, ticks) => ticks.map((tick) => (isByTime ? formatElapsed(tick) : formatValue(tick, 'number'))),
    },
    {
      ...shared,
      space: 36,
      ...(chart.unit === 'bytes' && { incrs: BYTE_TICKS }),
      size: (_, labels) => 14 + CHARACTER_WIDTH * Math.max(3, ...(labels ?? []).map((label) => label.length)),
      values: (_, ticks) => ticks.map((tick: number | null) => (tick === null ? '' : formatValue(tick, chart.unit))),
    },
  ];
}
