/** Takes the numbers that a member's `metrics` describe out of its output. */

import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { parsePrintedNumber } from '../../values/number.ts';
import { oneLine } from '../../values/text.ts';
import type { MetricPattern } from '../plan/types.ts';
import { BoundedRegExp } from './bounded-regexp.ts';
import { MAX_CARRIED, SETTLE_MS, SliceDecoder, withoutColours } from './text.ts';

export interface MetricListener {
  metric(name: string, value: number, step: number | null): void;
  notice(message: string): void;
}

interface Watched extends MetricPattern {
  bounded: BoundedRegExp;
  /** What a progress bar last showed. It draws the same value again and again. */
  shown?: string | undefined;
  hasComplained?: boolean;
}

export class MetricReader {
  readonly #watched: Watched[];
  readonly #listener: MetricListener;
  readonly #decoder = new SliceDecoder();
  /** It starts with a carriage return if it is a frame of a progress bar. */
  #unfinished = '';
  #timer: NodeJS.Timeout | undefined;

  constructor(patterns: readonly MetricPattern[], listener: MetricListener) {
    this.#watched = patterns.map((each) => ({ ...each, bounded: new BoundedRegExp(each.pattern, listener.notice) }));
    this.#listener = listener;
  }

  push(chunk: Buffer): void {
    for (const slice of this.#decoder.slices(chunk)) {
      const text = this.#unfinished + slice;
      // A carriage return at the very end may be the first half of a line's end.
      const end = Math.max(text.lastIndexOf('\n') + 1, text.slice(0, -1).lastIndexOf('\r'));
      this.#unfinished = text.slice(end).slice(-MAX_CARRIED);
      if (end > 0) this.#read(text.slice(0, text[end] === '\r' ? end + 1 : end));
    }
    // A slow bar would otherwise show its value only with its next frame.
    if (this.#unfinished.includes('\r'))
      this.#timer = this.#timer?.refresh() ?? setTimeout(() => this.#readFrame(), SETTLE_MS).unref();
  }

  end(): void {
    clearTimeout(this.#timer);
    this.#read(this.#unfinished);
    this.#unfinished = '';
  }

  #readFrame(): void {
    if (this.#unfinished.includes('\r')) this.#read(this.#unfinished);
  }

  #read(coloured: string): void {
    const text = withoutColours(coloured);
    const likely = this.#watched.filter(({ bounded }) => bounded.mayMatchIn(text));
    if (likely.length === 0) return;
    const lines: string[] = [];
    const frames = new Set<number>();
    for (const line of text.split(/\r?\n/)) {
      if (line.includes('\r')) for (const frame of line.split('\r')) frames.add(lines.push(frame) - 1);
      else lines.push(line);
    }
    const matches = likely.map(({ bounded }) => bounded.matchEach(lines));
    for (let at = 0; at < lines.length; at++) {
      for (const [index, watched] of likely.entries()) {
        const match = matches[index]?.[at];
        if (match) this.#take(watched, match, frames.has(at));
      }
    }
  }

  #take(watched: Watched, match: RegExpExecArray, isFrame: boolean): void {
    const { name, valueGroup, stepGroup } = watched;
    const printed = match[valueGroup] ?? '';
    const value = parsePrintedNumber(printed);
    if (value === undefined) return this.#complain(watched, printed);
    const step = stepGroup === undefined ? undefined : parsePrintedNumber(match[stepGroup] ?? '');
    const shown = isFrame ? `${value} ${step}` : undefined;
    if (isFrame && shown === watched.shown) return;
    watched.shown = shown;
    this.#listener.metric(name, value, step !== undefined && Number.isFinite(step) ? step : null);
  }

  #complain(watched: Watched, printed: string): void {
    if (watched.hasComplained) return;
    watched.hasComplained = true;
    this.#listener.notice(
      `the pattern of the metric ${watched.name} found "${oneLine(printed, 40)}", which is not plainly a number. Such lines are left out. Make the parentheses hold the number alone.`,
    );
  }
}
