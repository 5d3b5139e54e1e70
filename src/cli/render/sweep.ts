/** A sweep as people read it: its progress on stderr, or in a bar, and its table on stdout. */

import { join } from 'node:path';
import { showCommand } from '../../process/command.ts';
import type { Repeat } from '../../sweep/attempts.ts';
import { bestOf, type Criterion, lastValue, metricNames, ranked } from '../../sweep/best.ts';
import type { Outcome } from '../../sweep/outcome.ts';
import type { SweepProgress } from '../../sweep/progress.ts';
import type { SweepEvent } from '../../sweep/runner.ts';
import type { SweepResult } from '../../sweep/sweep.ts';
import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { formatDuration } from '../../values/duration.ts';
import { didYouMean } from '../../values/suggest.ts';
import { oneLine, table } from '../../values/text.ts';
import { MAX_SHOWN_METRICS, metricCell } from './metrics.ts';
import { isScreen, paletteFor } from './style.ts';
import { progressText } from './sweep-status.ts';
import type { Terminal } from './terminal.ts';

const BAR_WIDTH = 30;
const REDRAW_MS = 100;
/** The time left changes by itself. */
const TICK_MS = 1000;
const MAX_WARNINGS = 5;
const REPEATS: Readonly<Record<Repeat, string>> = {
  continue: '; it will be continued',
  retry: '; it will be tried again',
};

function firstLine(text: string): string {
  return oneLine(text.split('\n')[0] ?? '');
}

function resultsTable(names: readonly string[], outcomes: readonly Outcome[], best: Criterion | undefined): string {
  const all = metricNames(outcomes).sort((a, b) => Number(b === best?.metric) - Number(a === best?.metric));
  const shown = all.slice(0, MAX_SHOWN_METRICS);
  const rows = (best ? ranked(outcomes, best) : outcomes).map(
    ({ values, status, code, reason, durationMs, metrics }) => [
      ...names.map((name) => oneLine(values[name] ?? '', 40)),
      String(code ?? '-'),
      durationMs === null ? '-' : formatDuration(durationMs),
      ...shown.map((name) => metricCell(metrics, name)),
      `${status === 'unfinished' ? 'unfinished: ' : ''}${firstLine(reason)}`,
    ],
  );
  const numeric = new Set(Array.from({ length: 2 + shown.length }, (_, at) => names.length + at));
  return table([[...names, 'CODE', 'TIME', ...shown, 'REASON'], ...rows], numeric);
}

function bestText(outcomes: readonly Outcome[], criterion: Criterion, folder: string): string {
  const { metric } = criterion;
  const [best, ...tied] = bestOf(outcomes, criterion);
  const ties = tied.length > 0 ? `, as ${tied.length === 1 ? 'has 1 other' : `have ${tied.length} others`}` : '';
  if (best)
    return `the best run is ${join(folder, best.name)}, with ${metric} ${metricCell(best.metrics, metric)}${ties}`;
  if (outcomes.every(({ status }) => status !== 'succeeded')) return 'no run can be chosen, because none has succeeded';
  const known = metricNames(outcomes);
  if (known.includes(metric)) return `no run can be chosen, because none that succeeded ended with a finite ${metric}`;
  const hint = didYouMean(metric, known) || ' Take it from the output with "metrics" in the file, or with --metric.';
  return `no run can be chosen, because none has reported ${metric}.${hint}`;
}

/** What the choice has left out. */
function caveats({ outcomes, others }: SweepResult, criterion: Criterion, folder: string): string[] {
  const { metric } = criterion;
  const [overall] = bestOf([...outcomes, ...others], criterion);
  const succeeded = outcomes.filter(({ status }) => status === 'succeeded');
  const silent = succeeded.filter((run) => lastValue(run, metric) === undefined).length;
  const lines: string[] = [];
  if (silent > 0 && silent < succeeded.length) lines.push(`${silent} of the runs that succeeded reported no ${metric}`);
  if (overall && others.includes(overall))
    lines.push(
      `an earlier sweep in this folder did better: ${join(folder, overall.name)}, with ${metric} ${metricCell(overall.metrics, metric)}`,
    );
  return lines;
}

export class SweepView {
  readonly #terminal: Terminal;
  readonly #progress: () => SweepProgress;
  readonly #hasBar = isScreen(1);
  readonly #palette = paletteFor(2);
  #timer: NodeJS.Timeout | undefined;
  #isDue = false;

  constructor(terminal: Terminal, progress: () => SweepProgress) {
    this.#terminal = terminal;
    this.#progress = progress;
  }

  event(event: SweepEvent): void {
    if (event.type === 'begun' && event.done > 0)
      this.#say(`${event.done} of ${event.total} runs have succeeded before, and are kept`);
    else if (event.type === 'notice') this.#say(event.message);
    else if (event.type === 'finished') this.#finished(event.outcome, event.repeat);
    if (this.#hasBar && !this.#isDue) this.#drawIn(REDRAW_MS);
    this.#isDue = true;
  }

  conclude(
    names: readonly string[],
    { outcomes, others }: SweepResult,
    folder: string,
    best: Criterion | undefined,
  ): void {
    clearTimeout(this.#timer);
    this.#terminal.print(Buffer.from(resultsTable(names, outcomes, best)));
    const warned = outcomes.filter(({ warning }) => warning !== null);
    for (const { name, warning } of warned.slice(0, MAX_WARNINGS))
      this.#say(this.#palette.yellow(`${name}: ${warning}`));
    if (warned.length > MAX_WARNINGS) this.#say(`${warned.length - MAX_WARNINGS} more runs have such a warning`);
    const [succeeded, unfinished] = ['succeeded', 'unfinished'].map(
      (wanted) => outcomes.filter(({ status }) => status === wanted).length,
    );
    const paint = succeeded === outcomes.length ? this.#palette.green : this.#palette.red;
    this.#say(
      `${paint(`${succeeded} of ${outcomes.length} runs succeeded`)}. See results.csv and results.jsonl in ${folder}, or run: brood report ${showCommand([folder])}`,
    );
    if (best)
      for (const line of [bestText(outcomes, best, folder), ...caveats({ outcomes, others }, best, folder)])
        this.#say(line);
    if (unfinished)
      this.#say(
        `${unfinished} ${unfinished === 1 ? 'is' : 'are'} unfinished. The same command goes on from there, and --continue N does so by itself.`,
      );
  }

  #finished({ name, status, reason }: Outcome, repeat: Repeat | undefined): void {
    const { done, total } = this.#progress();
    const what = status === 'unfinished' ? 'is unfinished' : status;
    const how = status === 'succeeded' ? what : `${what}: ${firstLine(reason)}${repeat ? REPEATS[repeat] : ''}`;
    if (status !== 'succeeded' || !this.#hasBar) this.#say(`[${done}/${total}] ${name} ${how}`);
  }

  #drawIn(ms: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#drawBar(), ms).unref();
  }

  #drawBar(): void {
    const progress = this.#progress();
    this.#isDue = false;
    if (progress.total === 0) return;
    const bar = '#'.repeat(Math.floor((BAR_WIDTH * progress.done) / progress.total)).padEnd(BAR_WIDTH, '.');
    this.#terminal.showBelow([Buffer.from(`[${bar}] ${progressText(progress)}\n`)]);
    if (progress.leftMs !== null) this.#drawIn(TICK_MS);
  }

  #say(message: string): void {
    this.#terminal.say(`${this.#palette.bold('brood:')} ${message}\n`);
  }
}
