/** Text by the columns that it takes on a screen. Whatever a member has printed becomes plain cells and colours. */

import { withoutColours } from '../../stack/output/text.ts';
import { withoutControls } from '../render/shared-lines.ts';

const PLAIN = /^[ -~]*$/;
const COLOUR = /(\x1b\[[\d;:]*m)/;
const RESET = '\x1b[m';
/** A pile of accents would spill over other rows. */
const MAX_CELL_LENGTH = 16;

let widthOfCell: (cell: string) => number;
let segmenter: Intl.Segmenter;

export async function loadWidths(): Promise<void> {
  const loaded = (await import('string-width')).default;
  // A bundle of it hands over the whole module.
  widthOfCell = (loaded as unknown as { default?: typeof loaded }).default ?? loaded;
  segmenter = new Intl.Segmenter();
}

/** Leaves only what can be shown, and its colours if they are wanted. */
export function clean(text: string, hasColours: boolean): string {
  if (PLAIN.test(text)) return text;
  const shown = withoutControls(text.replaceAll('\n', ' '))
    .replaceAll('\t', '    ')
    .replace(/[\0\x07\x7f\u2028\u2029]|(?!\u200d)\p{Cf}/gu, '');
  return hasColours ? shown : shown.replace(new RegExp(COLOUR, 'g'), '');
}

function cellsOf(text: string): [cell: string, width: number][] {
  if (PLAIN.test(text)) return Array.from(text, (cell) => [cell, 1]);
  return Array.from(segmenter.segment(text), ({ segment }) =>
    segment.length > MAX_CELL_LENGTH ? ['\ufffd', 1] : [segment, widthOfCell(segment)],
  );
}

export function widthOf(text: string): number {
  const plain = withoutColours(text);
  return PLAIN.test(plain) ? plain.length : cellsOf(plain).reduce((sum, [, width]) => sum + width, 0);
}

/** `text` is clean. Each row is exactly `width` wide, and has its colours to itself. */
export function wrap(text: string, width: number, maxRows = Infinity): string[] {
  if (text.length <= width && PLAIN.test(text)) return [text.padEnd(width)];
  const rows: string[] = [];
  let [row, used, colours] = ['', 0, ''];
  const finishRow = (): void => {
    rows.push(row + (colours && RESET) + ' '.repeat(Math.max(0, width - used)));
    [row, used] = [colours, 0];
  };
  for (const [at, part] of text.split(COLOUR).entries()) {
    if (at % 2 === 1) {
      row += part;
      colours = (/^\x1b\[0?m$/.test(part) ? '' : colours) + part;
      continue;
    }
    for (const word of part.split(/(?<= )/)) {
      // A short word is not cut in two.
      const wordWidth = maxRows > 1 ? widthOf(word.trimEnd()) : 0;
      if (wordWidth <= width / 2 && used + wordWidth > width) finishRow();
      for (const [cell, cellWidth] of cellsOf(word)) {
        if (cellWidth === 0 || cellWidth > width || (cell === ' ' && used === width)) continue;
        if (used + cellWidth > width) finishRow();
        if (rows.length >= maxRows) return rows;
        row += cell;
        used += cellWidth;
      }
    }
  }
  finishRow();
  return rows.slice(0, maxRows);
}

/** Cut or padded to exactly that width. */
export function fit(text: string, width: number): string {
  return wrap(text, Math.max(0, width), 1)[0] ?? '';
}

/** The same, with a mark if it was cut. */
export function shorten(text: string, width: number): string {
  return widthOf(text) > width && width > 0 ? `${fit(text, width - 1)}\u2026` : fit(text, width);
}
