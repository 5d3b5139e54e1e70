/** Unfinished lines. A terminal shows them below the output and redraws them; a file gets a bar's state now and then. */

import { performance, setTimeout } from '../../sys/clock.ts';
import { SharedLines } from './shared-lines.ts';
import type { Terminal } from './terminal.ts';

const REDRAW_MS = 100;
const FIRST_SNAPSHOT_MS = 1000;
const SNAPSHOT_MS = 10_000;
const MAX_ROWS = 8;
const MAX_BYTES = 2000;

export class Progress {
  readonly #terminal: Terminal;
  readonly #inPlace: boolean;
  /** By member. */
  readonly #frames = new Map<string, { prefix: Buffer; text: string }>();
  #snapshotAt = -Infinity;
  #timer: NodeJS.Timeout | undefined;

  constructor(terminal: Terminal, inPlace: boolean) {
    this.#terminal = terminal;
    this.#inPlace = inPlace;
  }

  update(member: string, prefix: Buffer, text: string, redrawn: boolean): void {
    if (text !== '' && (this.#inPlace || redrawn)) this.#frames.set(member, { prefix, text });
    else if (!this.#frames.delete(member)) return;
    const untilSnapshot = Math.max(FIRST_SNAPSHOT_MS, this.#snapshotAt + SNAPSHOT_MS - performance.now());
    this.#timer ??= setTimeout(() => this.#show(), this.#inPlace ? REDRAW_MS : untilSnapshot).unref();
  }

  /** Call after other output, which has wiped the bars off the screen. */
  restore(): void {
    if (this.#inPlace && this.#frames.size > 0) this.#timer ??= setTimeout(() => this.#show(), REDRAW_MS).unref();
  }

  #show(): void {
    this.#timer = undefined;
    const rows = [...this.#frames.values()].flatMap(({ prefix, text }) =>
      text
        .split('\n')
        .map((row) => new SharedLines().convert(prefix, Buffer.from(`${row.slice(0, MAX_BYTES)}\n`, 'latin1'))),
    );
    if (this.#inPlace) {
      this.#terminal.showBelow(rows.slice(0, MAX_ROWS));
    } else if (rows.length > 0) {
      this.#terminal.print(Buffer.concat(rows));
      this.#frames.clear();
      this.#snapshotAt = performance.now();
    }
  }
}
