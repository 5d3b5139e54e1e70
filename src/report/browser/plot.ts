/** One figure's plot, with its switches, its tip, and zooming by a drag. */

import uPlot from 'uplot';
import type { Chart } from '../chart-data.ts';
import { formatElapsed } from '../ticks.ts';
import { axesOf, fullWidth, heightBetween, type View } from './axes.ts';
import { element, find } from './dom.ts';
import { formatValue } from './format.ts';
import { type Line, nearest, type Placed, pathsOf, place } from './lines.ts';

const SVG = 'http://www.w3.org/2000/svg';
const FEW_LINES = 12;
/** In hexadecimal, after a colour. */
const BAND_OPACITY = '30';

export type Content = () => { chart: Chart; lines: readonly Line[] };

export class Plot {
  readonly #figure: HTMLElement;
  readonly #box: HTMLElement;
  readonly #content: Content;
  readonly #tip = element('div', 'tip');
  readonly #trace = document.createElementNS(SVG, 'polyline');
  #plot: uPlot | undefined;
  #lines: readonly Placed[] = [];
  #zoom: [number, number] | undefined;

  /** Later lines are drawn over earlier ones. */
  constructor(figure: HTMLElement, content: Content) {
    this.#figure = figure;
    this.#box = find(figure, '.plot');
    this.#content = content;
    figure.addEventListener('change', () => this.#zoomTo(undefined));
    this.#box.addEventListener('dblclick', () => this.#zoomTo(undefined));
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.draw());
    // It also fires once at the start.
    new ResizeObserver(() => this.draw()).observe(this.#box);
  }

  draw(): void {
    const { chart, lines } = this.#content();
    const isOn = (name: string): boolean => !!this.#figure.querySelector(`[name=${name}]:checked`);
    const [isByTime, isLog] = [isOn('time') || !chart.progress, isOn('log')];
    this.#lines = lines.map((line) => place(line, isByTime, isLog));
    const view: View = { chart, lines: this.#lines, isByTime, isLog };
    this.#plot?.destroy();
    const data = [null, ...this.#lines.map(({ x, y }) => [x, y]), [[], []]];
    this.#plot = new uPlot(this.#options(view), data as unknown as uPlot.AlignedData, this.#box);
    const overlay = document.createElementNS(SVG, 'svg');
    overlay.append(this.#trace);
    this.#plot.over.append(overlay, this.#tip);
    this.#plot.over.addEventListener('mouseleave', () => this.highlight(undefined));
    this.highlight(undefined);
  }

  /** Brings out the line with this key, or none. */
  highlight(key: number | undefined): void {
    const plot = this.#plot;
    const line = key === undefined ? undefined : this.#lines.find(({ curve }) => curve.key === key);
    const points = line?.y.flatMap((value, at) =>
      value === null ? [] : `${plot?.valToPos(line.x[at] ?? 0, 'x')},${plot?.valToPos(value, 'y')}`,
    );
    this.#trace.setAttribute('points', points?.join(' ') ?? '');
    this.#trace.style.stroke = line?.colour ?? '';
    this.#tip.hidden = true;
  }

  #zoomTo(range: [number, number] | undefined): void {
    this.#zoom = range;
    this.draw();
  }

  #options(view: View): uPlot.Options {
    const across = this.#zoom ?? fullWidth(view);
    const height = heightBetween(view, ...across);
    const series = view.lines.map(
      (line): uPlot.Series => ({
        stroke: line.colour,
        fill: line.band.length > 0 ? line.colour + BAND_OPACITY : undefined,
        width: line.width,
        alpha: line.opacity,
        paths: (plot) => pathsOf(plot, line, view.lines.length <= FEW_LINES),
      }),
    );
    return {
      mode: 2,
      width: this.#box.clientWidth,
      height: this.#box.clientHeight,
      padding: [8, 18, 0, 0],
      legend: { show: false },
      cursor: {
        x: false,
        y: false,
        points: { show: false },
        dataIdx: () => null,
        drag: { x: true, y: false, setScale: false, dist: 5 },
      },
      scales: { x: { time: false, range: () => across }, y: { distr: view.isLog ? 3 : 1, range: () => height } },
      axes: axesOf(view),
      // uPlot needs one series at least, and a filter may leave none.
      series: [{}, ...series, { paths: () => null }],
      hooks: { setCursor: [(plot) => this.#point(plot, view)], setSelect: [(plot) => this.#select(plot)] },
    };
  }

  #select(plot: uPlot): void {
    const { left, width } = plot.select;
    const [from, to] = [plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x')];
    if (to - from > 1e-6 * Math.max(1, Math.abs(to))) queueMicrotask(() => this.#zoomTo([from, to]));
  }

  #point(plot: uPlot, { chart, lines, isByTime }: View): void {
    const { left = -1, top = -1 } = plot.cursor;
    const [line, at = 0] = (left >= 0 && nearest(plot, lines, left, top)) || [];
    this.highlight(lines.length > 1 ? line?.curve.key : undefined);
    if (!line) return;
    const [x, y] = [line.x[at] ?? 0, line.y[at] ?? 0];
    const where = isByTime
      ? formatElapsed(x > 60 ? Math.round(x) : x)
      : `${chart.progress} ${formatValue(x, 'number')}`;
    const text = element('span', '', element('b', '', formatValue(y, chart.unit)), ` at ${where}\n${line.curve.label}`);
    this.#tip.replaceChildren(text);
    this.#tip.classList.toggle('leftwards', left > plot.over.clientWidth / 2);
    Object.assign(this.#tip.style, {
      left: `${plot.valToPos(x, 'x')}px`,
      top: `${plot.valToPos(y, 'y')}px`,
      background: line.colour,
    });
    this.#tip.hidden = false;
  }
}
