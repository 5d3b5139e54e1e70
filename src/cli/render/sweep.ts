/** A sweep as people read it: its progress on stderr, or in a bar, and its table on stdout. */

import type { Repeat } from '../../sweep/attempts.ts';
import type { Outcome } from '../../sweep/outcome.ts';
import type { SweepEvent } from '../../sweep/runner.ts';
import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { formatDuration } from '../../values/duration.ts';
import { oneLine, table } from '../../values/text.ts';
import { isScreen, paletteFor } from './style.ts';
import type { Terminal } from './terminal.ts';

const BAR_WIDTH = 30;
const REDRAW_MS = 100;
const MAX_WARNINGS = 5;
const REPEATS: Readonly<Record<Repeat, string>> = {
  continue: '; it will be continued',
  retry: '; it will be tried again',
};

function firstLine(text: string): string {
  return oneLine(text.split('\n')[0] ?? '');
}

export class SweepView {
  readonly #terminal: Terminal;
  readonly #hasBar = isScreen(1);
  readonly #palette = paletteFor(2);
  #total = 0;
  #done = 0;
  #failed = 0;
  #running = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(terminal: Terminal) {
    this.#terminal = terminal;
  }

  event(event: SweepEvent): void {
    if (event.type === 'begun') {
      this.#total = event.total;
      this.#done = event.done;
      if (event.done > 0) this.#say(`${event.done} of ${event.total} runs have succeeded before, and are kept`);
    } else if (event.type === 'running') {
      this.#running = event.count;
    } else if (event.type === 'notice') {
      this.#say(event.message);
    } else {
      this.#finished(event.outcome, event.repeat);
    }
    if (this.#hasBar) this.#timer ??= setTimeout(() => this.#drawBar(), REDRAW_MS).unref();
  }

  conclude(names: readonly string[], outcomes: readonly Outcome[], folder: string): void {
    clearTimeout(this.#timer);
    const rows = outcomes.map(({ values, status, code, reason, durationMs }) => [
      ...names.map((name) => oneLine(values[name] ?? '', 40)),
      String(code ?? '-'),
      durationMs === null ? '-' : formatDuration(durationMs),
      `${status === 'unfinished' ? 'unfinished: ' : ''}${firstLine(reason)}`,
    ]);
    const text = table([[...names, 'CODE', 'TIME', 'REASON'], ...rows], new Set([names.length, names.length + 1]));
    this.#terminal.print(Buffer.from(text));
    const warned = outcomes.filter(({ warning }) => warning !== null);
    for (const { name, warning } of warned.slice(0, MAX_WARNINGS))
      this.#say(this.#palette.yellow(`${name}: ${warning}`));
    if (warned.length > MAX_WARNINGS) this.#say(`${warned.length - MAX_WARNINGS} more runs have such a warning`);
    const [succeeded, unfinished] = ['succeeded', 'unfinished'].map(
      (wanted) => outcomes.filter(({ status }) => status === wanted).length,
    );
    const paint = succeeded === outcomes.length ? this.#palette.green : this.#palette.red;
    this.#say(
      `${paint(`${succeeded} of ${outcomes.length} runs succeeded`)}. See results.csv and results.jsonl in ${folder}`,
    );
    if (unfinished)
      this.#say(
        `${unfinished} ${unfinished === 1 ? 'is' : 'are'} unfinished. The same command goes on from there, and --continue N does so by itself.`,
      );
  }

  #finished({ name, status, reason }: Outcome, repeat: Repeat | undefined): void {
    if (!repeat) this.#done++;
    if (!repeat && status === 'failed') this.#failed++;
    const what = status === 'unfinished' ? 'is unfinished' : status;
    const how = status === 'succeeded' ? what : `${what}: ${firstLine(reason)}${repeat ? REPEATS[repeat] : ''}`;
    if (status !== 'succeeded' || !this.#hasBar) this.#say(`[${this.#done}/${this.#total}] ${name} ${how}`);
  }

  #drawBar(): void {
    this.#timer = undefined;
    const bar = '#'.repeat(Math.floor((BAR_WIDTH * this.#done) / this.#total)).padEnd(BAR_WIDTH, '.');
    this.#terminal.showBelow([
      Buffer.from(`[${bar}] ${this.#done}/${this.#total} done, ${this.#failed} failed, ${this.#running} running\n`),
    ]);
  }

  #say(message: string): void {
    this.#terminal.say(`${this.#palette.bold('brood:')} ${message}\n`);
  }
}
