/** Sorts and filters a sweep's table. */

const collator = new Intl.Collator('en', { numeric: true });

export function cellValue(row: HTMLTableRowElement, column: number): string {
  const cell = row.cells[column];
  return cell?.dataset.value ?? cell?.textContent ?? '';
}

export function toNumber(text: string): number {
  return text.trim() === '' ? Number.NaN : Number(text);
}

/** Numbers by their value, so 1e-4 comes before 0.01, and then text. */
export function compare(a: string, b: string): number {
  const [x, y] = [toNumber(a), toNumber(b)];
  if (Number.isNaN(x) !== Number.isNaN(y)) return Number.isNaN(x) ? 1 : -1;
  return Number.isNaN(x) ? collator.compare(a, b) : Number(x > y) - Number(x < y);
}

const OPERATORS: Readonly<Record<string, (order: number) => boolean>> = {
  '=': (order) => order === 0,
  '!=': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

export class RunsTable {
  readonly rows: readonly HTMLTableRowElement[];
  readonly #heads: readonly HTMLTableCellElement[];
  readonly #body: HTMLTableSectionElement;

  constructor(table: HTMLTableElement) {
    this.#body = table.tBodies[0] as HTMLTableSectionElement;
    this.rows = [...this.#body.rows];
    this.#heads = [...table.querySelectorAll<HTMLTableCellElement>('thead th')];
    for (const head of this.#heads.slice(1)) head.addEventListener('click', () => this.#sort(head));
  }

  /** -1 if there is none. */
  column(name: string): number {
    const names = this.#heads.map(({ textContent }) => textContent ?? '');
    return names.includes(name)
      ? names.indexOf(name)
      : names.findIndex((each) => each.toLowerCase() === name.toLowerCase());
  }

  /** Shows the rows that fit every word: `LR=0.1`, `reward>100`, or any text. Returns their number. */
  filter(query: string): number {
    const words = query.replace(/\s*([<>!]=|[<>=])\s*/g, '$1').split(/\s+/);
    const tests = words.map((word) => this.#test(word));
    for (const row of this.rows) row.hidden = !tests.every((test) => test(row));
    return this.rows.filter(({ hidden }) => !hidden).length;
  }

  #test(word: string): (row: HTMLTableRowElement) => boolean {
    const [, name = '', operator = '', wanted = ''] = /^(.+?)([<>!]=|[<>=])(.*)$/.exec(word) ?? [];
    const [column, holds] = [this.column(name), OPERATORS[operator]];
    if (column < 0 || !holds)
      return (row) => [...row.cells].some(({ textContent }) => textContent?.toLowerCase().includes(word.toLowerCase()));
    return (row) => {
      const value = cellValue(row, column);
      const isComparable = !/[<>]/.test(operator) || ![value, wanted].map(toNumber).some(Number.isNaN);
      return wanted === '' || (isComparable && holds(compare(value, wanted)));
    };
  }

  #sort(head: HTMLTableCellElement): void {
    const direction = head.getAttribute('aria-sort') === 'ascending' ? -1 : 1;
    for (const other of this.#heads) other.removeAttribute('aria-sort');
    head.setAttribute('aria-sort', direction > 0 ? 'ascending' : 'descending');
    const keyed = [...this.#body.rows].map((row) => ({ row, value: cellValue(row, head.cellIndex) }));
    // Rows with no value are last, either way.
    const lacks = (value: string): number => Number(value === '' || value === 'NaN');
    keyed.sort((a, b) => lacks(a.value) - lacks(b.value) || direction * compare(a.value, b.value));
    for (const { row } of keyed) this.#body.append(row);
  }
}
