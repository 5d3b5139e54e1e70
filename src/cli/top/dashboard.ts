/** `brood top`: what is chosen, what the keys do, and how the panes make a screen. */

import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { paletteFor } from '../render/style.ts';
import { Canvas } from './canvas.ts';
import { ListPane } from './list-pane.ts';
import { OutputPane } from './output-pane.ts';
import { type Action, ALL, type Board, type Subject } from './subject.ts';
import { clean, fit, shorten, widthOf, wrap } from './text.ts';

const FRAME_MS = 50;
const MESSAGE_MS = 6000;
const MAX_MESSAGE_ROWS = 3;
const MAX_QUERY = 100;
/** In a narrower window there is room for one pane only. */
const TWO_PANES = 60;
const HELP = [
  'Up Down j k  choose a row',
  'PgUp PgDn    scroll by a page',
  'u d          scroll by half a page',
  'Home End     the oldest, the newest',
  '/            only lines that match',
  'Esc          all lines again',
  'z            the output alone',
  'Ctrl-]       come back from attach',
  'q            leave; the run goes on',
];

export class Dashboard {
  readonly #subject: Subject;
  readonly #palette = paletteFor(1);
  readonly #canvas = new Canvas(
    (key) => this.#press(key),
    () => this.#draw(),
  );
  readonly #list = new ListPane(this.#palette);
  readonly #output = new OutputPane(this.#palette);
  #chosen: string | undefined;
  #mode: 'keys' | 'search' | 'help' = 'keys';
  #isZoomed = false;
  #message: { text: string; until: number } | undefined;
  #timer: NodeJS.Timeout | undefined;
  /** Resolves when an action has given the terminal back. */
  #lent: Promise<unknown> | undefined;
  #quit: () => void = () => {};

  constructor(subject: Subject) {
    this.#subject = subject;
  }

  /** Resolves with how its subject has ended, or with undefined if the user has left. */
  async run(): Promise<string | undefined> {
    const left = new Promise<undefined>((resolve) => {
      this.#quit = () => resolve(undefined);
    });
    this.setAway(false);
    try {
      const ending = await Promise.race([left, this.#subject.follow(() => this.#drawSoon())]);
      await this.#lent;
      return ending;
    } finally {
      this.close();
    }
  }

  /** While it is away, the terminal is as it was. */
  setAway(isAway: boolean): void {
    if (isAway || this.#lent) return this.close();
    this.#canvas.open();
    this.#draw();
  }

  close(): void {
    this.#canvas.close();
  }

  #press(key: string): void {
    // Where the terminal cannot keep it as a signal.
    if (key === '\x03') return void process.emit('SIGINT', 'SIGINT');
    const mode = this.#mode;
    this.#message = undefined;
    if (mode === 'search') this.#edit(key);
    else {
      this.#mode = 'keys';
      if (mode === 'keys' || key === 'q') this.#command(key);
    }
    this.#draw();
  }

  #edit(key: string): void {
    const output = this.#output;
    if (key === 'enter' || key === 'escape') this.#mode = 'keys';
    if (key === 'escape') output.query = '';
    else if (key === 'backspace') output.query = [...output.query].slice(0, -1).join('');
    else if ([...key].length === 1 && key >= ' ') output.query = (output.query + key).slice(0, MAX_QUERY);
    output.followEnd();
  }

  #command(key: string): void {
    const pages = { 'page up': 1, 'page down': -1, u: 0.5, d: -0.5, home: 1e9 }[key];
    const step = { up: -1, k: -1, down: 1, j: 1, '\t': 1 }[key];
    const action = this.#subject.actions[key];
    if (pages) this.#output.scroll(pages);
    else if (step) this.#choose(step);
    else if (action) this.#act(action);
    else if (key === 'end') this.#output.followEnd();
    else if (key === 'escape' || key === '/') this.#edit('escape');
    else if (key === 'z') this.#isZoomed = !this.#isZoomed;
    else if (key === 'q') this.#quit();
    if (key === '/' || key === '?') this.#mode = key === '/' ? 'search' : 'help';
  }

  #indexIn({ rows }: Board): number {
    return Math.max(
      0,
      rows.findIndex(({ key }) => key === this.#chosen),
    );
  }

  #choose(step: number): void {
    const board = this.#subject.board();
    this.#chosen = board.rows.at((this.#indexIn(board) + step) % board.rows.length)?.key;
    this.#output.followEnd();
  }

  #act({ label, run, takesTerminal }: Action): void {
    const board = this.#subject.board();
    const key = board.rows[this.#indexIn(board)]?.key ?? ALL;
    if (key === ALL) return this.#say(`Choose a member to ${label}, with the arrow keys.`);
    if (takesTerminal) this.close();
    this.#say(`${label} ${key} ...`);
    const done = run(key).catch((error: Error) => error.message);
    if (takesTerminal) this.#lent = done;
    void done.then((text) => {
      this.#say(text);
      if (!takesTerminal) return;
      this.#lent = undefined;
      this.setAway(false);
    });
  }

  #say(text: string): void {
    this.#message = { text: clean(text, false), until: Date.now() + MESSAGE_MS };
    this.#drawSoon();
  }

  #drawSoon(): void {
    this.#timer ??= setTimeout(() => this.#draw(), FRAME_MS);
  }

  #draw(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (!this.#canvas.isOpen) return;
    const { width, height } = this.#canvas.size;
    const board = this.#subject.board();
    const bottom = this.#bottomRows(width);
    const summary = ` ${clean(board.summary, false)} `;
    const title = fit(shorten(` brood  ${clean(board.title, false)}`, width - widthOf(summary)) + summary, width);
    const panes = this.#panes(board, width, Math.max(2, height - 1 - bottom.length));
    this.#canvas.draw([this.#palette.inverse(title), ...panes, ...bottom].slice(0, height));
  }

  #panes(board: Board, width: number, height: number): string[] {
    const { bold, dim } = this.#palette;
    const index = this.#indexIn(board);
    const hasOutput = this.#isZoomed || width >= TWO_PANES || this.#mode === 'help';
    const hasList = !this.#isZoomed && (width >= TWO_PANES || !hasOutput);
    const list = hasList
      ? this.#list.draw(board, index, hasOutput ? Math.floor(width * 0.55) : width, height)
      : undefined;
    if (list && !hasOutput) return list.rows;

    const room = width - (list ? list.width + 3 : 0);
    const { key = ALL, cells: [name = ''] = [] } = board.rows[index] ?? {};
    const lines = this.#subject.linesOf(key);
    const rows =
      this.#mode === 'help'
        ? HELP.flatMap((text) => wrap(text, room))
        : this.#output.draw(lines, this.#subject.sourcesOf(key), room, height - 1);
    const heading =
      this.#mode === 'help' ? bold('keys') : `${bold(clean(name, false))}  ${dim(clean(this.#output.note, false))}`;
    const right = [shorten(heading, room), ...rows];
    return Array.from(
      { length: height },
      (_, row) => (list ? `${list.rows[row]} ${dim('\u2502')} ` : '') + (right[row] ?? ''),
    );
  }

  #bottomRows(width: number): string[] {
    const { bold, dim, yellow } = this.#palette;
    if (this.#mode === 'search')
      return [fit(` /${clean(this.#output.query, false)}\u2588  ${dim('Enter keeps it, Esc drops it')}`, width)];
    const actions = Object.entries(this.#subject.actions).map(([key, { label }]) => [key, label]);
    const keys = [['\u2191\u2193', 'choose'], ...actions, ['/', 'search'], ['?', 'more'], ['q', 'quit']];
    const message = this.#message && Date.now() < this.#message.until ? this.#message.text : undefined;
    const said =
      message === undefined
        ? []
        : wrap(yellow(message), Math.max(1, width - 1), MAX_MESSAGE_ROWS).map((row) => ` ${row}`);
    return [...said, fit(keys.map(([key, label]) => ` ${bold(key)} ${dim(label)}`).join(' '), width)];
  }
}
