/** Columns of text. `numeric` ones are aligned to the right; the last is not padded. */
export function table(rows: readonly (readonly string[])[], numeric: ReadonlySet<number> = new Set()): string {
  const widths = (rows[0] ?? []).map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0),
  );
  const pad = (cell: string, column: number): string =>
    numeric.has(column) ? cell.padStart(widths[column] ?? 0) : cell.padEnd(widths[column] ?? 0);
  return rows.map((row) => `${row.map(pad).join('  ').trimEnd()}\n`).join('');
}

/** Text from elsewhere, on one line and with nothing in it that steers a terminal. */
export function oneLine(text: string, maxLength = Infinity): string {
  const plain = text.replace(/[\x00-\x1f\x7f-\x9f]+/g, ' ');
  return plain.length > maxLength ? `${plain.slice(0, Math.max(0, maxLength - 3))}...` : plain;
}
