/** Keeps results.csv and results.jsonl up to date, at a cost for each run that does not grow with the sweep. */

import { appendFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { writeAtomically } from '../stack/record/atomic.ts';
import { clearTimeout, performance, setTimeout } from '../sys/clock.ts';
import { causeOf } from '../sys/errno.ts';
import type { Outcome } from './outcome.ts';
import { type Columns, columnsOf, csvRow, isAscii, jsonRow, toCsv } from './results.ts';

/** Writing them anew takes at most this part of the time, beyond a first allowance. */
const SHARE_OF_TIME = 0.05;
const ALLOWANCE_MS = 100;

export class ResultsFiles {
  readonly #paths: readonly [csv: string, json: string];
  readonly #names: readonly string[];
  readonly #rows: Map<string, Outcome>;
  readonly #notice: (message: string) => void;
  readonly #began = performance.now();
  /** What is on disk, if a row can be added to that. */
  #written: { columns: Columns; isAscii: boolean; sizes: number[] } | undefined;
  #spentMs = 0;
  #timer: NodeJS.Timeout | undefined;
  #hasComplained = false;

  constructor(
    folder: string,
    names: readonly string[],
    earlier: readonly Outcome[],
    notice: (message: string) => void,
  ) {
    this.#paths = [join(folder, 'results.csv'), join(folder, 'results.jsonl')];
    this.#names = names;
    this.#rows = new Map(earlier.map((outcome) => [outcome.name, outcome]));
    this.#notice = notice;
    this.#update();
  }

  add(outcome: Outcome): void {
    const isNew = !this.#rows.has(outcome.name);
    this.#rows.set(outcome.name, outcome);
    if (isNew && this.#append(outcome)) return;
    this.#written = undefined;
    const waitMs = (this.#spentMs - ALLOWANCE_MS) / SHARE_OF_TIME - (performance.now() - this.#began);
    if (waitMs <= 0) this.#update();
    else this.#timer ??= setTimeout(() => this.#update(), waitMs).unref();
  }

  /** Writes them for the last time, with these rows in this order. */
  finish(outcomes: readonly Outcome[]): void {
    clearTimeout(this.#timer);
    for (const notice of this.#write(outcomes, true)) this.#notice(notice);
  }

  #append(outcome: Outcome): boolean {
    const written = this.#written;
    if (!written || Object.keys(outcome.metrics).some((name) => !written.columns.metrics.includes(name))) return false;
    const rows = [csvRow(written.columns, outcome), jsonRow(outcome)] as const;
    if (written.isAscii && !isAscii(rows[0])) return false;
    try {
      // Somebody may have saved over one from a spreadsheet.
      if (this.#paths.some((path, at) => statSync(path).size !== written.sizes[at])) return false;
      for (const [at, path] of this.#paths.entries()) appendFileSync(path, rows[at] as string);
    } catch {
      return false;
    }
    written.sizes = rows.map((row, at) => (written.sizes[at] ?? 0) + Buffer.byteLength(row));
    return true;
  }

  #update(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const before = performance.now();
    let trouble: string | undefined;
    try {
      [trouble] = this.#write([...this.#rows.values()], false);
    } catch (error) {
      trouble = `cannot keep ${this.#paths[0]} up to date: ${causeOf(error)}. Each run still has its own record.`;
    }
    if (trouble && !this.#hasComplained) this.#notice(trouble);
    this.#hasComplained ||= !!trouble;
    this.#spentMs += performance.now() - before;
  }

  /** Returns a notice for each file that could not be replaced. */
  #write(outcomes: readonly Outcome[], durable: boolean): string[] {
    const columns = columnsOf(this.#names, outcomes);
    const texts = [toCsv(columns, outcomes), outcomes.map(jsonRow).join('')] as const;
    const notices = this.#paths.flatMap((path, at) => writeAtomically(path, texts[at] as string, durable) ?? []);
    if (notices.length === 0)
      this.#written = { columns, isAscii: isAscii(texts[0]), sizes: texts.map((text) => Buffer.byteLength(text)) };
    return notices;
  }
}
