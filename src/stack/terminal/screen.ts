/** What a terminal would show of a member's output. */

import type { IBufferLine, Terminal } from '@xterm/headless';
import type { TerminalSize } from '../../sys/types.ts';

const SCROLLBACK_ROWS = 200;

/** The parts of xterm that it does not make public. Its version is bundled, and the tests use both. */
interface Core {
  writeSync(bytes: Uint8Array): void;
  coreService: { isCursorHidden: boolean };
  buffer: { scrollTop: number; scrollBottom: number };
}

/** The line that the cursor is in. */
export interface CursorLine {
  /** More than one if it has wrapped. */
  rows: string[];
  row: number;
  column: number;
}

export class Screen {
  readonly #xterm: Terminal;
  readonly #core: Core;
  readonly #serialize: () => string;

  /** `answer` gets the terminal's replies to questions such as where the cursor is. */
  static async open(size: TerminalSize, answer: (text: string) => void): Promise<Screen> {
    const [{ Terminal }, { SerializeAddon }, { Unicode11Addon }] = await Promise.all([
      import('@xterm/headless'),
      import('@xterm/addon-serialize'),
      import('@xterm/addon-unicode11'),
    ]);
    const xterm = new Terminal({
      cols: size.columns,
      rows: size.rows,
      scrollback: SCROLLBACK_ROWS,
      allowProposedApi: true,
      logLevel: 'off',
    });
    const serializer = new SerializeAddon();
    for (const addon of [serializer, new Unicode11Addon()]) xterm.loadAddon(addon as never);
    xterm.unicode.activeVersion = '11';
    xterm.onData(answer);
    return new Screen(xterm, () => serializer.serialize());
  }

  private constructor(xterm: Terminal, serialize: () => string) {
    this.#xterm = xterm;
    this.#core = (xterm as unknown as { _core: Core })._core;
    this.#serialize = serialize;
  }

  /** As an editor's is. */
  get isFull(): boolean {
    return this.#xterm.buffer.active.type === 'alternate';
  }

  get cursorLine(): CursorLine {
    const buffer = this.#xterm.buffer.active;
    const cursor = buffer.baseY + buffer.cursorY;
    let [first, last] = [cursor, cursor];
    while (first > 0 && buffer.getLine(first)?.isWrapped) first--;
    while (last < buffer.baseY + this.#xterm.rows - 1 && buffer.getLine(last + 1)?.isWrapped) last++;
    const lines = Array.from({ length: last - first + 1 }, (_, at) => buffer.getLine(first + at) as IBufferLine);
    return { rows: lines.map((line) => line.translateToString(true)), row: cursor - first, column: buffer.cursorX };
  }

  /** At once, and not in a later turn: a member's last words must be known when it ends. */
  write(bytes: Uint8Array): void {
    this.#core.writeSync(bytes);
  }

  resize({ columns, rows }: TerminalSize): void {
    this.#xterm.resize(columns, rows);
  }

  /** The codes that bring an empty terminal of this size to its state. */
  snapshot(): string {
    const { scrollTop, scrollBottom } = this.#core.buffer;
    const { cursorX, cursorY } = this.#xterm.buffer.active;
    const hasRegion = scrollTop > 0 || scrollBottom < this.#xterm.rows - 1;
    return [
      this.#serialize(),
      hasRegion ? `\x1b[${scrollTop + 1};${scrollBottom + 1}r` : '',
      `\x1b[${cursorY + 1};${cursorX + 1}H`,
      this.#core.coreService.isCursorHidden ? '\x1b[?25l' : '',
    ].join('');
  }
}
