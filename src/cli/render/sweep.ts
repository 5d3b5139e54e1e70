/** A sweep as people read it: its progress on stderr, or in a bar, and its table on stdout. */

import type { Outcome } from '../../sweep/outcome.ts';
import type { SweepEvent } from '../../sweep/runner.ts';
import { formatDuration } from '../../values/duration.ts';
import { isScreen, paletteFor } from './style.ts';
import { oneLine, table } from './table.ts';
import type { Terminal } from './terminal.ts';

const BAR_WIDTH = 30;
const REDRAW_MS = 100;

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
      this.#finished(event.outcome, event.willRetry);
    }
    if (this.#hasBar) this.#timer ??= setTimeout(() => this.#drawBar(), REDRAW_MS).unref();
  }

  conclude(names: readonly string[], outcomes: readonly Outcome[], folder: string): void {
    clearTimeout(this.#timer);
    const rows = outcomes.map(({ values, code, reason, durationMs }) => [
      ...names.map((name) => oneLine(values[name] ?? '', 40)),
      String(code ?? '-'),
      durationMs === null ? '-' : formatDuration(durationMs),
      oneLine(reason.split('\n')[0] ?? ''),
    ]);
    const text = table([[...names, 'CODE', 'TIME', 'REASON'], ...rows], new Set([names.length, names.length + 1]));
    this.#terminal.print(Buffer.from(text));
    const succeeded = outcomes.filter(({ code }) => code === 0).length;
    const paint = succeeded === outcomes.length ? this.#palette.green : this.#palette.red;
    this.#say(
      `${paint(`${succeeded} of ${outcomes.length} runs succeeded`)}. See results.csv and results.jsonl in ${folder}`,
    );
  }

  #finished({ name, code, reason }: Outcome, willRetry: boolean): void {
    if (!willRetry) this.#done++;
    if (!willRetry && code !== 0) this.#failed++;
    const how =
      code === 0
        ? 'succeeded'
        : `failed: ${oneLine(reason.split('\n')[0] ?? '')}${willRetry ? '; it will be tried again' : ''}`;
    if (code !== 0 || !this.#hasBar) this.#say(`[${this.#done}/${this.#total}] ${name} ${how}`);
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
