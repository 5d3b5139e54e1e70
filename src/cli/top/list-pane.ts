/** The table at the left, with the board's footer below it. */

import type { Palette } from '../render/style.ts';
import type { Board } from './subject.ts';
import { clean, fit, shorten, widthOf } from './text.ts';

/** These stay as wide as their usual contents, so that the panes do not jump about. */
const LEAST_WIDTHS: Readonly<Record<string, number>> = { STATE: 8, STATUS: 9, UP: 3, CPU: 4, MEM: 4 };
const MIN_NAME_WIDTH = 6;
const MAX_FIGURE_WIDTH = 12;
const MARK_WIDTH = 2;
const COLOURS: Readonly<Record<string, 'green' | 'red' | 'dim' | 'cyan'>> = {
  ready: 'green',
  succeeded: 'green',
  best: 'green',
  failed: 'red',
  running: 'cyan',
  ended: 'dim',
  stopped: 'dim',
  waiting: 'dim',
};

export class ListPane {
  readonly #palette: Palette;
  /** The first row that is shown. */
  #top = 0;

  constructor(palette: Palette) {
    this.#palette = palette;
  }

  /** All its rows have one width, which is at most `maxWidth`. */
  draw(board: Board, chosen: number, maxWidth: number, height: number): { rows: string[]; width: number } {
    const { heads, rows } = board;
    const widths = heads.map((head, column) => {
      const widest = rows.reduce((most, { cells }) => Math.max(most, widthOf(cells[column] ?? '')), widthOf(head));
      return column === 0 ? widest : Math.min(MAX_FIGURE_WIDTH, Math.max(widest, LEAST_WIDTHS[head] ?? 0));
    });
    const others = widths.slice(1).reduce((sum, each) => sum + each + 1, MARK_WIDTH);
    widths[0] = Math.min(widths[0] ?? 0, Math.max(MIN_NAME_WIDTH, maxWidth - others));
    const width = Math.min(maxWidth, others + widths[0]);

    const footer = board
      .footer(width - MARK_WIDTH)
      .slice(0, Math.max(Math.floor(height / 3), height - rows.length - 2));
    const room = Math.max(1, height - 1 - (footer.length > 0 ? footer.length + 1 : 0));
    this.#top = Math.max(0, Math.min(this.#top, chosen, rows.length - room), chosen - room + 1);
    const shown = rows.slice(this.#top, this.#top + room).map(({ cells }, at) => {
      const isChosen = this.#top + at === chosen;
      const text = fit(`${isChosen ? '>' : ' '} ${this.#row(cells, widths, !isChosen)}`, width);
      return isChosen ? this.#palette.inverse(text) : text;
    });
    const more = rows.length - this.#top - room;
    const below =
      footer.length > 0
        ? [this.#palette.dim(more > 0 ? `  and ${more} more` : ''), ...footer.map((text) => `  ${clean(text, false)}`)]
        : [];
    const all = [
      fit(this.#palette.dim(`  ${this.#row(heads, widths, false)}`), width),
      ...shown,
      ...below.map((text) => shorten(text, width)),
    ];
    return { rows: Array.from({ length: height }, (_, row) => all[row] ?? fit('', width)), width };
  }

  #row(cells: readonly string[], widths: readonly number[], hasColour: boolean): string {
    const texts = widths.map((width, column) => {
      const text = clean(cells[column] ?? '', false);
      if (column > 1) return shorten(' '.repeat(Math.max(0, width - widthOf(text))) + text, width);
      return column === 1 && hasColour
        ? this.#palette[COLOURS[text] ?? 'yellow'](shorten(text, width))
        : shorten(text, width);
    });
    return texts.join(' ');
  }
}
