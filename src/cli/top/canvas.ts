/** The whole of our terminal, for as long as the dashboard has it. */

import { ENTER_FULL_SCREEN, LEAVE_FULL_SCREEN } from '../../stack/terminal/modes.ts';
import { setKeyboardMode } from '../../sys/host/own-input.ts';

/** With wrapping off, a character that is wider than we think can spoil no row but its own. */
const ENTER = `${ENTER_FULL_SCREEN}\x1b[?25l\x1b[?7l`;
export const LEAVE = `\x1b[m\x1b[?7h\x1b[?25h${LEAVE_FULL_SCREEN}`;
const KEY = /\x1b\[[\d;]*[~A-Z]|\x1bO[A-Z]|./gsu;
const KEY_NAMES: Readonly<Record<string, string>> = {
  A: 'up',
  B: 'down',
  H: 'home',
  F: 'end',
  '1~': 'home',
  '4~': 'end',
  '5~': 'page up',
  '6~': 'page down',
  '7~': 'home',
  '8~': 'end',
  '\x1b': 'escape',
  '\r': 'enter',
  '\n': 'enter',
  '\x7f': 'backspace',
  '\b': 'backspace',
};

function nameOf(key: string): string {
  if (key.startsWith('\x1b') && key.length > 1) return KEY_NAMES[key.slice(2)] ?? 'other key';
  return key < ' ' || key === '\x7f' ? (KEY_NAMES[key] ?? key) : key;
}

export class Canvas {
  readonly #onKey: (key: string) => void;
  readonly #onResize: () => void;
  /** Undefined while it is closed. */
  #drawn: readonly string[] | undefined;

  /** A key is a character, or a name such as `page up`. */
  constructor(onKey: (key: string) => void, onResize: () => void) {
    this.#onKey = onKey;
    this.#onResize = onResize;
  }

  get isOpen(): boolean {
    return !!this.#drawn;
  }

  get size(): { width: number; height: number } {
    return { width: process.stdout.columns || 80, height: process.stdout.rows || 24 };
  }

  open(): void {
    if (this.#drawn) return;
    this.#drawn = [];
    setKeyboardMode('keys');
    process.stdin.on('data', this.#read).resume();
    process.stdout.on('resize', this.#resize).write(ENTER);
  }

  close(): void {
    if (!this.#drawn) return;
    this.#drawn = undefined;
    process.stdin.off('data', this.#read).pause();
    process.stdout.off('resize', this.#resize).write(LEAVE);
    setKeyboardMode('lines');
  }

  /** Writes only the rows that have changed. */
  draw(rows: readonly string[]): void {
    const drawn = this.#drawn;
    if (!drawn) return;
    const changed = rows.map((row, at) => (row === drawn[at] ? '' : `\x1b[${at + 1}H\x1b[m\x1b[K${row}`)).join('');
    if (changed !== '') process.stdout.write(changed);
    this.#drawn = rows;
  }

  readonly #read = (bytes: Buffer): void => {
    for (const key of bytes.toString().match(KEY) ?? []) if (this.#drawn) this.#onKey(nameOf(key));
  };

  readonly #resize = (): void => {
    this.#drawn = [];
    this.#onResize();
  };
}
