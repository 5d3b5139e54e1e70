/** The lines at the right: the newest, or those that the user has scrolled back to, or those that match a search. */

import { MESSAGES } from '../../stack/output/history.ts';
import { withoutColours } from '../../stack/output/text.ts';
import { colourFor, type Palette } from '../render/style.ts';
import type { Line } from './subject.ts';
import { clean, fit, widthOf, wrap } from './text.ts';

const MAX_SOURCE_WIDTH = 12;

export class OutputPane {
  query = '';
  readonly #palette: Palette;
  /** While it is scrolled back, new lines must not move the text. `hidden` lines lie below the pane. */
  #frozen: { lines: readonly Line[]; hidden: number } | undefined;
  #shown: readonly Line[] = [];
  /** How many lines the last drawing had room for. */
  #page = 1;
  #size = { width: 1, height: 1 };
  #sources: readonly string[] = [];

  constructor(palette: Palette) {
    this.#palette = palette;
  }

  /** For its heading. */
  get note(): string {
    const matches =
      this.query && `/${this.query}: ${this.#shown.length} ${this.#shown.length === 1 ? 'line' : 'lines'}`;
    return [matches, this.#frozen && 'scrolled; End follows'].filter(Boolean).join('  ');
  }

  followEnd(): void {
    this.#frozen = undefined;
  }

  /** Back by that many pages, or forward if it is negative. */
  scroll(pages: number): void {
    const { lines, hidden } = this.#frozen ?? { lines: [...this.#shown], hidden: 0 };
    const wanted = hidden + Math.sign(pages) * Math.max(1, Math.round(Math.abs(pages) * (this.#page - 1)));
    const next = Math.min(wanted, lines.length - this.#linesOfFirstPage(lines));
    this.#frozen = next > 0 ? { lines, hidden: next } : undefined;
  }

  /** With `sources`, each line says whose it is. */
  draw(all: readonly Line[], sources: readonly string[], width: number, height: number): string[] {
    const wanted = this.query.toLowerCase();
    this.#shown =
      this.#frozen?.lines ??
      (wanted ? all.filter(({ text }) => withoutColours(text).toLowerCase().includes(wanted)) : all);
    this.#size = { width, height };
    this.#sources = sources;
    const rows: string[] = [];
    const end = this.#shown.length - (this.#frozen?.hidden ?? 0);
    let at = end;
    while (at > 0 && rows.length < height) rows.unshift(...this.#rowsOf(this.#shown[--at] as Line));
    this.#page = end - at;
    return Array.from({ length: height }, (_, row) => rows[row + Math.max(0, rows.length - height)] ?? fit('', width));
  }

  #linesOfFirstPage(lines: readonly Line[]): number {
    let count = 0;
    for (let rows = 0; count < lines.length; count++) {
      rows += this.#rowsOf(lines[count] as Line).length;
      if (rows > this.#size.height) break;
    }
    return Math.max(1, count);
  }

  #rowsOf({ source, text }: Line): string[] {
    const { width, height } = this.#size;
    const palette = this.#palette;
    const shown = this.query ? this.#marked(clean(text, false)) : clean(text, palette.isColorSupported);
    if (source === MESSAGES) return wrap(palette.dim(`${MESSAGES} ${shown}`), width, height);
    const names = this.#sources;
    if (names.length < 2) return wrap(shown, width, height);
    const nameWidth = Math.min(MAX_SOURCE_WIDTH, Math.floor(width / 3), Math.max(...names.map(widthOf)));
    const prefix = colourFor(Math.max(0, names.indexOf(source)), palette)(fit(clean(source, false), nameWidth));
    return wrap(shown, width - nameWidth - 1, height).map(
      (row, at) => `${at === 0 ? prefix : fit('', nameWidth)} ${row}`,
    );
  }

  #marked(text: string): string {
    return text.replace(new RegExp(this.query.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'), 'gi'), (match) =>
      this.#palette.inverse(match),
    );
  }
}
