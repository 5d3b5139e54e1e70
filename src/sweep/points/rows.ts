/** What the two formats of `--points` have in common. */

/** The cells of one row, and the line on which it starts. */
export interface Row {
  line: number;
  cells: string[];
}

export interface Rows {
  header: Row;
  body: Row[];
  /** What is allowed, but may not be meant. */
  doubt?: string | undefined;
}

/** Throws an error that names the file and this line. */
export type Fail = (line: number, why: string) => never;
