/** The geometry of a plot's lines. Each has its own x values, which uPlot's own lines cannot have. */

import type uPlot from 'uplot';
import type { Curve } from '../chart-data.ts';

type Values = readonly (number | null)[];

/** Fewer points than this are each marked. */
const FEW = 25;

export interface Line {
  curve: Curve;
  colour: string;
  width: number;
  opacity: number;
}

/** A line on the chosen axes, without the values that those cannot show. */
export interface Placed extends Line {
  x: readonly number[];
  y: Values;
  band: readonly Values[];
}

export function place(line: Line, isByTime: boolean, isLog: boolean): Placed {
  const { seconds, progress, values, band = [] } = line.curve;
  const shown = (all: Values): Values =>
    isLog ? all.map((value) => (value !== null && value > 1e-20 ? value : null)) : all;
  return { ...line, x: (!isByTime && progress) || seconds, y: shown(values), band: band.map(shown) };
}

export function extent(lists: readonly Values[]): [low: number, high: number] | undefined {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists)
    for (const value of list) if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return low <= high ? [low, high] : undefined;
}

export function pathsOf(plot: uPlot, { x, y, band }: Placed, isAlone: boolean): uPlot.Series.Paths {
  const [stroke, fill] = [new Path2D(), new Path2D()];
  const at = (index: number, value: number): [number, number] => [
    plot.valToPos(x[index] ?? 0, 'x', true),
    plot.valToPos(value, 'y', true),
  ];
  for (const [index, value] of y.entries()) {
    if (value === null) continue;
    const [left, top] = at(index, value);
    const isFirst = (y[index - 1] ?? null) === null;
    stroke[isFirst ? 'moveTo' : 'lineTo'](left, top);
    if (!(isFirst && (y[index + 1] ?? null) === null) && !(isAlone && y.length < FEW)) continue;
    stroke.moveTo(left + devicePixelRatio, top);
    stroke.arc(left, top, devicePixelRatio, 0, 2 * Math.PI);
    stroke.moveTo(left, top);
  }
  const [low = [], high = []] = band.map((edge) =>
    edge.flatMap((value, index) => (value === null ? [] : [at(index, value)])),
  );
  for (const point of [...low, ...high.reverse()]) fill.lineTo(...point);
  return { stroke, fill };
}

/** The point that is nearest to a place in the plot, in CSS pixels. */
export function nearest(
  plot: uPlot,
  lines: readonly Placed[],
  left: number,
  top: number,
): [Placed, number] | undefined {
  let [best, found]: [number, [Placed, number] | undefined] = [Infinity, undefined];
  for (const line of lines) {
    for (const [index, value] of line.y.entries()) {
      const across = Math.abs(plot.valToPos(line.x[index] ?? 0, 'x') - left);
      if (value === null || across >= best) continue;
      const distance = Math.hypot(across, plot.valToPos(value, 'y') - top);
      if (distance < best) [best, found] = [distance, [line, index]];
    }
  }
  return found;
}
