/** What the dashboard shows: a run, or a sweep. Neither has rules of its own; they ask the control socket. */

export interface Line {
  /** Whose it is. */
  source: string;
  /** As it was printed. */
  text: string;
}

export interface Row {
  key: string;
  /** The first is its name, and the second its state. */
  cells: string[];
}

export interface Board {
  title: string;
  /** Stands at the right of the title. */
  summary: string;
  heads: string[];
  rows: Row[];
  /** For below the rows, given that width. */
  footer(width: number): string[];
}

export interface Action {
  label: string;
  /** Resolves with what to tell the user. */
  run(key: string): Promise<string>;
  /** It needs the terminal for itself. */
  takesTerminal?: boolean;
}

/** The key of the row that stands for all. */
export const ALL = '';

export interface Subject {
  /** By their keys on the keyboard. */
  readonly actions: Readonly<Record<string, Action>>;
  /** Calls `changed` whenever there is something new. Resolves, at its end, with how it has ended. */
  follow(changed: () => void): Promise<string>;
  board(): Board;
  linesOf(key: string): readonly Line[];
  /** Whose lines those may be. */
  sourcesOf(key: string): readonly string[];
}
