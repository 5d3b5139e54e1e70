/** What a run keeps in brood/: its events, its metrics and its usage, one JSON object a line. */

import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { toJson, toStored } from '../../values/number.ts';
import type { StackEvent } from '../events.ts';
import type { Member } from '../member/member.ts';
import type { LogLimits } from '../plan/types.ts';
import { JOURNAL_FOLDER, JOURNALS, type MetricLine } from './format.ts';
import { LogFile } from './log-file.ts';
import { Thinning } from './thinning.ts';
import { UsageSampler } from './usage.ts';

const LIMITS: LogLimits = { maxBytes: 256 * 1024 * 1024, keep: 1 };
const FLUSH_MS = 250;
const FLUSH_CHARACTERS = 60 * 1024;

type Kind = keyof typeof JOURNALS;
type MetricEvent = Extract<StackEvent, { type: 'metric' }>;
/** Runs `write`, and deals with its failure. */
export type Attempt = (path: string, write: () => void) => void;

export class Journal {
  readonly #attempt: Attempt;
  readonly #files = new Map<Kind, LogFile>();
  readonly #unwritten: Record<Kind, string> = { events: '', metrics: '', usage: '' };
  /** By member and name. */
  readonly #series = new Map<string, Thinning<MetricEvent>>();
  readonly #sampler: UsageSampler;
  #timer: NodeJS.Timeout | undefined;

  constructor(runFolder: string, members: () => readonly Member[], attempt: Attempt) {
    const folder = join(runFolder, JOURNAL_FOLDER);
    this.#attempt = attempt;
    attempt(folder, () => {
      mkdirSync(folder, { recursive: true });
      for (const [kind, name] of Object.entries(JOURNALS))
        this.#files.set(kind as Kind, new LogFile(join(folder, name), LIMITS));
    });
    this.#sampler = new UsageSampler(members, (lines) => {
      for (const line of lines) this.#unwritten.usage += `${JSON.stringify(line)}\n`;
      this.#flush();
    });
  }

  event(event: StackEvent): void {
    if (event.type === 'metric') return this.#metric(event);
    if (event.type === 'ended')
      for (const series of this.#series.values()) if (series.skipped) this.#addMetric(series.skipped, series);
    this.#unwritten.events += `${toJson(event)}\n`;
    this.#flush();
    if (event.type === 'ended') this.#close();
  }

  #metric(event: MetricEvent): void {
    const key = `${event.member} ${event.name}`;
    let series = this.#series.get(key);
    if (!series) {
      series = new Thinning();
      this.#series.set(key, series);
    }
    if (!series.keeps(event)) return;
    this.#addMetric(event, series);
    if (this.#unwritten.events.length > FLUSH_CHARACTERS) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), FLUSH_MS).unref();
  }

  #addMetric(event: MetricEvent, { hasBegun, count }: Thinning<MetricEvent>): void {
    const { time, member, name, step } = event;
    const value = toStored(event.value);
    const line: MetricLine = { time, member, name, value, step, count: hasBegun ? count : undefined };
    this.#unwritten.metrics += `${JSON.stringify(line)}\n`;
    this.#unwritten.events += `${JSON.stringify({ ...event, value })}\n`;
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (const kind of Object.keys(JOURNALS) as Kind[]) {
      const [file, text] = [this.#files.get(kind), this.#unwritten[kind]];
      this.#unwritten[kind] = '';
      if (file && text !== '') this.#attempt(file.path, () => file.write(Buffer.from(text)));
    }
  }

  #close(): void {
    this.#sampler.stop();
    for (const file of this.#files.values()) this.#attempt(file.path, () => file.close());
    this.#files.clear();
  }
}
