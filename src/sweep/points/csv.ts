/** A table as a spreadsheet saves it. */

import { oneLine } from '../../values/text.ts';
import { MAX_POINTS, tooMany } from '../grid.ts';
import type { Fail, Row, Rows } from './rows.ts';

const DELIMITERS = /[,;\t|]/g;

/** Names have no punctuation, so the header shows which it is. Excel can also say so, in a line of its own. */
function delimiterOf(text: string, fail: Fail): string {
  const declared = /^"?sep=(.)"?$/im.exec(text.slice(0, text.indexOf('\n')))?.[1];
  if (declared) return declared;
  const { 0: header = '', index = 0 } = /^.*[^\s,;|"].*$/m.exec(text) ?? {};
  const found = new Set(header.replace(/"[^"]*"/g, '').match(DELIMITERS));
  // Beside another, a tab only lines things up.
  if (found.size > 1) found.delete('\t');
  if (found.size > 1)
    fail(
      text.slice(0, index).split('\n').length,
      `the header has both "${[...found].join('" and "')}" between its names. Use one.`,
    );
  return [...found][0] ?? ',';
}

async function readRows(text: string, delimiter: string, fail: Fail): Promise<Row[]> {
  const { CsvError, parse } = await import('csv-parse/sync');
  const rows: Row[] = [];
  let line = 1;
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      trim: true,
      relax_column_count: true,
      on_record: (cells: string[], { lines }) => {
        if (cells.some((cell) => cell.trim() !== '') && rows.push({ line, cells }) > MAX_POINTS + 1) throw tooMany();
        line = lines + 1;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const why = error.code === 'CSV_QUOTE_NOT_CLOSED' ? 'a quote is never closed' : 'a quote stands inside a cell';
    fail(line, `${why}. Put the whole cell between quotes, and double those inside it.`);
  }
  return rows;
}

export async function readCsv(whole: string, fail: Fail): Promise<Rows> {
  const delimiter = delimiterOf(whole, fail);
  const [header, ...body] = await readRows(
    whole.replace(/^"?sep=."?(?=\n)/i, '').replace(/\x1a$/, ''),
    delimiter,
    fail,
  );
  if (!header) return fail(1, 'there is no header. The first row has the names, as in LR,SEED.');
  // A spreadsheet keeps empty columns that were once touched.
  const columns = header.cells.flatMap((name, column) => (name.trim() === '' ? [] : column));
  const named = new Set(columns);
  for (const { line, cells } of body) {
    const stray = cells.find((cell, column) => cell !== '' && !named.has(column));
    if (stray !== undefined)
      fail(
        line,
        `"${oneLine(stray, 40)}" stands in a column that has no name in the header, on line ${header.line}. A value with a "${delimiter}" in it needs quotes.`,
      );
  }
  const comma = body.find(({ cells }) => cells.some((cell) => /^[-+]?\d+,\d+(e[-+]?\d+)?$/i.test(cell)));
  return {
    header: { line: header.line, cells: columns.map((column) => header.cells[column]?.trim() ?? '') },
    body: body.map(({ line, cells }) => ({
      line,
      cells: columns.map(
        (column) => cells[column] || fail(line, `there is no value for ${oneLine(header.cells[column] ?? '', 40)}.`),
      ),
    })),
    doubt:
      comma &&
      `${comma.line}: a number has a comma in it. Values are passed on as they stand, and most programs want a decimal point.`,
  };
}
