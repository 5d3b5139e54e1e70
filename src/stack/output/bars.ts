/**
 * Lines that a member draws again and again: one progress bar, or several, between which it moves the cursor.
 * Text here holds one byte to a character (latin1).
 */

import { performance } from '../../sys/clock.ts';

/** tqdm goes down to an inner bar with a newline, which looks like the end of the outer one until it comes back up. */
const HOLD_MS = 150;
/** Once it has been seen to come back up, a row above the cursor is likely to be drawn again. */
const LONG_HOLD_MS = 1500;
const MAX_ROWS = 50;
const ESCAPES = /\x1b\[[\d;?]*[@-~]/g;
const MOVES = /\n|\x1b\[(\d*)([ABEFJK])/g;

/** What only a line that is drawn again has. */
export const REDRAWING = /\r(?!\n)|\x1b\[\d*[AFG]/;

interface Row {
  text: string;
  /** When the cursor was last in it, or above it. */
  leftAt: number;
}

function isVisible(text: string): boolean {
  return text.replace(ESCAPES, '') !== '';
}

/** A carriage return starts a line over, unless nothing visible follows it. */
function fromLastFrame(text: string): string {
  const pieces = text.split('\r');
  const last = pieces.findLastIndex(isVisible);
  return last > 0 || pieces.length > 2
    ? `${last > 0 ? '\r' : ''}${pieces.slice(Math.max(last, 0)).join('\r')}`.replace(/\r+/g, '\r')
    : text;
}

function shown({ text }: Row): string {
  return text.replaceAll('\r', '');
}

/** Whether it is neither a bar, nor a step down to one. */
function isOrdinary({ text }: Row): boolean {
  return !text.startsWith('\r') && isVisible(text.replaceAll('\r', ''));
}

export class Bars {
  #rows: Row[] = [{ text: '', leftAt: 0 }];
  #cursor = 0;
  #wentUpAt = -Infinity;
  #finished = '';

  /** The rows that may still change. */
  get frame(): string {
    return this.#rows.map(shown).filter(isVisible).join('\n');
  }

  /** Whether an ordinary unfinished line is all that is left. */
  get isOver(): boolean {
    return this.#rows.length === 1 && !this.#row.text.includes('\r') && !this.#isMoving;
  }

  /** When `takeLines` will have more, if no more comes. */
  get dueInMs(): number | undefined {
    return this.#cursor > 0 ? (this.#rows[0] as Row).leftAt + this.#holdMs - performance.now() : undefined;
  }

  get #row(): Row {
    return this.#rows[this.#cursor] as Row;
  }

  get #isMoving(): boolean {
    return performance.now() - this.#wentUpAt < LONG_HOLD_MS;
  }

  get #holdMs(): number {
    return this.#wentUpAt > (this.#rows[0] as Row).leftAt - LONG_HOLD_MS ? LONG_HOLD_MS : HOLD_MS;
  }

  push(written: string): void {
    const text = written.replace(/\x1b\[[01]?G/g, '\r');
    let at = 0;
    for (const { 0: whole, 1: count, 2: letter, index } of text.matchAll(MOVES)) {
      this.#write(text.slice(at, index));
      at = index + whole.length;
      const steps = Math.min(Number(count) || 1, MAX_ROWS);
      if (letter === undefined) this.#newLine();
      else if (letter === 'A' || letter === 'F') this.#moveUp(steps);
      else if (letter === 'B' || letter === 'E') this.#moveTo(Math.min(this.#cursor + steps, this.#rows.length - 1));
      else if (letter === 'J') this.#rows.length = this.#cursor + 1;
      else if (count === '2' && this.#rows.length > 1) this.#row.text = '\r';
    }
    this.#write(text.slice(at));
  }

  /** The whole lines that will not be drawn again. */
  takeLines(): string {
    while ((this.dueInMs ?? Infinity) <= 0) this.#finish(1);
    const lines = this.#finished;
    this.#finished = '';
    return lines;
  }

  /** Gives up the drawing. Returns whole lines, and after them perhaps an unfinished one. */
  takeAll(): string {
    this.#finish(this.#cursor);
    const rest = this.#rows.map(shown);
    return this.takeLines() + (rest.length > 1 ? rest.filter((text) => isVisible(text.trim())) : rest).join('\n');
  }

  #write(text: string): void {
    if (text !== '') this.#row.text = fromLastFrame(this.#row.text + text);
  }

  #newLine(): void {
    const isLast = this.#cursor === this.#rows.length - 1;
    const isDone =
      isLast && !this.#isMoving && (isOrdinary(this.#row) || (this.#cursor === 0 && !this.#row.text.startsWith('\r')));
    if (isLast) this.#rows.push({ text: '', leftAt: 0 });
    this.#moveTo(this.#cursor + 1, !isLast);
    this.#finish(isDone ? this.#cursor : Math.min(this.#cursor, this.#rows.length - MAX_ROWS));
  }

  #moveUp(steps: number): void {
    this.#wentUpAt = performance.now();
    // Rows that have been passed on are drawn anew.
    for (; this.#cursor < steps && this.#rows.length < MAX_ROWS; this.#cursor++)
      this.#rows.unshift({ text: '', leftAt: 0 });
    this.#moveTo(Math.max(0, this.#cursor - steps));
  }

  #moveTo(cursor: number, startsOver = true): void {
    for (const row of this.#rows.slice(this.#cursor, cursor)) row.leftAt = performance.now();
    this.#cursor = cursor;
    if (startsOver) this.#write('\r');
  }

  #finish(count: number): void {
    for (const row of this.#rows.splice(0, Math.max(count, 0))) {
      this.#finished += `${shown(row)}\n`;
      this.#cursor--;
    }
  }
}
