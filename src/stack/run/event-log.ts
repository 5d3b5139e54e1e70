/** A run's events as an async iterator, with output cut into lines. */

import type { Observer, StackEvent } from '../events.ts';

/** For a reader that lags or has not come yet, older output and metrics are dropped beyond this; the other events are kept. */
const MAX_OUTPUT_BYTES = 16 * 1024 * 1024;
const MAX_ENTRIES = 400_000;
const ENTRY_OVERHEAD_BYTES = 64;
const METRIC_BYTES = 512;

type Entry = StackEvent | { member: string; block: Buffer; time: number };

function weight(entry: Entry): number {
  if ('block' in entry) return entry.block.length + ENTRY_OVERHEAD_BYTES;
  return entry.type === 'metric' ? METRIC_BYTES : 0;
}

export function* outputEvents(member: string, block: Buffer, time: string): Generator<StackEvent> {
  for (const text of block.toString().slice(0, -1).split('\n')) yield { type: 'output', member, text, time };
}

/** Keeps what has happened, so that each reader can start at the beginning. */
export class EventLog implements Observer {
  #entries: { serial: number; entry: Entry }[] = [];
  #serial = 0;
  #bytes = 0;
  #waiting: (() => void)[] = [];

  event(event: StackEvent): void {
    this.#add(event);
  }

  lines(member: string, block: Buffer): void {
    this.#add({ member, block: Buffer.from(block), time: Date.now() });
  }

  /** Ends after the event `ended`. */
  async *read(): AsyncGenerator<StackEvent, void> {
    for (let next = 0; ; ) {
      if (next === this.#serial) await new Promise<void>((resolve) => this.#waiting.push(resolve));
      const start = this.#entries.findLastIndex(({ serial }) => serial < next) + 1;
      for (const { serial, entry } of this.#entries.slice(start)) {
        if (serial > next) {
          yield {
            type: 'notice',
            message: 'some output was dropped, because it was not read in time',
            time: new Date().toISOString(),
          };
        }
        next = serial + 1;
        if ('block' in entry) yield* outputEvents(entry.member, entry.block, new Date(entry.time).toISOString());
        else yield entry;
        if ('type' in entry && entry.type === 'ended') return;
      }
    }
  }

  #add(entry: Entry): void {
    this.#entries.push({ serial: this.#serial++, entry });
    this.#bytes += weight(entry);
    if (this.#bytes > MAX_OUTPUT_BYTES || this.#entries.length > MAX_ENTRIES) this.#forgetOlderHalf();
    for (const wake of this.#waiting.splice(0)) wake();
  }

  #forgetOlderHalf(): void {
    const excess = this.#entries.length > MAX_ENTRIES ? this.#entries.length - MAX_ENTRIES / 2 : 0;
    this.#entries = this.#entries.filter(({ entry }, index) => {
      const drops = index < excess || (weight(entry) > 0 && this.#bytes > MAX_OUTPUT_BYTES / 2);
      if (drops) this.#bytes -= weight(entry);
      return !drops;
    });
  }
}
