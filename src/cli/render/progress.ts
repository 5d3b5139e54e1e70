/** Unfinished lines. A terminal shows them below the output and redraws them; a file gets a bar's state now and then. */

import type { CursorLine } from '../../stack/terminal/screen.ts';
import { clearTimeout, performance, setTimeout } from '../../sys/clock.ts';
import { SharedLines } from './shared-lines.ts';
import type { Terminal } from './terminal.ts';

const REDRAW_MS = 100;
/** An echo must not lag, and a bar must not be gone for most of the time beside a member that prints a lot. */
const ECHO_MS = 4;
const FIRST_SNAPSHOT_MS = 1000;
const SNAPSHOT_MS = 10_000;
const MAX_ROWS = 8;
const MAX_BYTES = 2000;

/** The line that is being typed. `column` counts from the edge of the screen. */
export interface Prompt extends CursorLine {
  member: string;
  prefix: Buffer;
}

export class Progress {
  readonly #terminal: Terminal;
  readonly #inPlace: boolean;
  /** By member. */
  readonly #frames = new Map<string, { prefix: Buffer; text: string }>();
  #prompt: Prompt | undefined;
  #isEchoDue = false;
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

  setPrompt(prompt: Prompt | undefined): void {
    if (!this.#inPlace || (!prompt && !this.#prompt)) return;
    this.#prompt = prompt;
    this.#showSoon();
  }

  /** Call after other output, which has wiped the bars off the screen. */
  restore(): void {
    if (this.#prompt || (this.#inPlace && this.#frames.size > 0)) this.#showSoon();
  }

  #showSoon(): void {
    if (this.#isEchoDue) return;
    this.#isEchoDue = true;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#show(), ECHO_MS).unref();
  }

  #show(): void {
    this.#timer = undefined;
    this.#isEchoDue = false;
    // A member that draws several bars is not asking for anything.
    const prompt = this.#frames.get(this.#prompt?.member ?? '')?.text.includes('\n') ? undefined : this.#prompt;
    const frames = [...this.#frames].filter(([member]) => member !== prompt?.member);
    const rows = frames.flatMap(([, { prefix, text }]) =>
      text.split('\n').map((row) => toRow(prefix, row.slice(0, MAX_BYTES), 'latin1')),
    );
    if (this.#inPlace) this.#showInPlace(rows.slice(0, MAX_ROWS), prompt);
    else if (rows.length > 0) {
      this.#terminal.print(Buffer.concat(rows));
      this.#frames.clear();
      this.#snapshotAt = performance.now();
    }
  }

  #showInPlace(bars: readonly Buffer[], prompt: Prompt | undefined): void {
    const first = Math.max(0, (prompt?.row ?? 0) - MAX_ROWS + 1);
    const typed = prompt?.rows.slice(first, first + MAX_ROWS).map((row) => toRow(prompt.prefix, row, 'utf8')) ?? [];
    const cursor = prompt && { row: bars.length + prompt.row - first, column: prompt.column };
    if (!this.#terminal.showBelow([...bars, ...typed], cursor))
      this.#timer ??= setTimeout(() => this.#show(), ECHO_MS).unref();
  }
}

function toRow(prefix: Buffer, text: string, encoding: 'latin1' | 'utf8'): Buffer {
  return new SharedLines().convert(prefix, Buffer.from(`${text}\n`, encoding));
}
