/** The terminal of a member with `stdin: terminal`. It lasts through the member's restarts, and people come and go. */

import type { TerminalSize, Tree } from '../../sys/types.ts';
import type { LineSplitter } from '../output/line-splitter.ts';
import { DEBUGGER_PROMPT, PYTHON_PROMPT } from '../output/prompts.ts';
import { LEAVE_FULL_SCREEN, SWITCHES_SCREEN, USUAL_MODES } from './modes.ts';
import { Screen } from './screen.ts';
import { Viewer } from './viewer.ts';

const NEWLINE = 0x0a;
const END_OF_INPUT = Buffer.from('\x04');
const USUAL_SIZE: TerminalSize = { columns: 80, rows: 24 };
/** Nobody edits a longer line. */
const MAX_EDITED_ROWS = 20;
/** A program that asks and never reads must not fill our memory with answers. */
const MAX_WAITING_ANSWERS = 100;

export class MemberTerminal {
  /** Called after each output. */
  onOutput: (() => void) | undefined;
  #screen!: Screen;
  /** With their sizes, of which the latest counts. */
  readonly #viewers = new Map<Viewer, TerminalSize>();
  #ownSize: TerminalSize;
  #tree: Tree | undefined;
  /** Something has been typed since the last newline came back. */
  #isEditing = false;
  #leavesPrompt = false;
  #typing: Promise<unknown> = Promise.resolve();
  #waiting = 0;

  static async open(size = USUAL_SIZE): Promise<MemberTerminal> {
    const terminal = new MemberTerminal(size);
    terminal.#screen = await Screen.open(size, (text) => terminal.#answer(text));
    return terminal;
  }

  private constructor(size: TerminalSize) {
    this.#ownSize = size;
  }

  get screen(): Pick<Screen, 'isFull' | 'cursorLine'> {
    return this.#screen;
  }

  get size(): TerminalSize {
    return [...this.#viewers.values()].at(-1) ?? this.#ownSize;
  }

  /** For each life. */
  connect(tree: Tree): void {
    const midLine = this.#tree && (this.#screen.isFull || this.#screen.cursorLine.column > 0) ? '\r\n' : '';
    if (this.#tree) this.#show(Buffer.from((this.#screen.isFull ? LEAVE_FULL_SCREEN : '') + USUAL_MODES + midLine));
    this.#tree = tree;
    this.#isEditing = false;
    this.#leavesPrompt = false;
  }

  /** For a stop. A debugger answers SIGINT with a new prompt, and leaves that in order only at the end of its input. */
  leaveNextPrompt(): void {
    this.#leavesPrompt = true;
  }

  /** Shows it, and passes on to `lines` what belongs in a log: nothing of a full screen, and a line as it was edited. */
  output(chunk: Buffer, lines: LineSplitter): void {
    let at = 0;
    for (const { 0: code, index } of chunk.toString('latin1').matchAll(SWITCHES_SCREEN)) {
      this.#pass(chunk.subarray(at, index), lines);
      at = index + code.length;
      this.#show(chunk.subarray(index, at));
    }
    this.#pass(chunk.subarray(at), lines);
    this.onOutput?.();
    if (this.#leavesPrompt && this.#isAtPrompt) void this.#send(END_OF_INPUT);
  }

  /** Resolves when its terminal has taken it. If the member is not running, it is dropped. */
  type(bytes: Buffer): Promise<unknown> {
    this.#isEditing = true;
    return this.#send(bytes);
  }

  /** Its size when nobody is attached. */
  setOwnSize(size: TerminalSize): void {
    this.#ownSize = size;
    this.#applySize();
  }

  /** For the client that was attached last. */
  resize(size: TerminalSize): void {
    const viewer = [...this.#viewers.keys()].at(-1);
    if (viewer) this.#viewers.set(viewer, size);
    this.#applySize();
  }

  /** The present screen, and then all that comes, until `gone` or `dismiss`. */
  async *view(size: TerminalSize, gone: AbortSignal): ReturnType<Viewer['read']> {
    const viewer = new Viewer();
    const leave = (): void => {
      this.#viewers.delete(viewer);
      this.#applySize();
      viewer.end();
    };
    if (gone.aborted) return;
    this.#viewers.set(viewer, size);
    this.#applySize();
    gone.addEventListener('abort', leave, { once: true });
    yield* viewer.read(() => this.#screen.snapshot());
  }

  /** The member will not run again by itself. */
  dismiss(): void {
    for (const viewer of this.#viewers.keys()) viewer.end();
  }

  get #isAtPrompt(): boolean {
    const line = this.#screen.cursorLine.rows.join('');
    return !this.#screen.isFull && (DEBUGGER_PROMPT.test(line) || PYTHON_PROMPT.test(line));
  }

  #pass(piece: Buffer, lines: LineSplitter): void {
    if (piece.length === 0) return;
    if (this.#screen.isFull || !this.#isEditing) {
      if (!this.#screen.isFull) lines.push(piece);
      return this.#show(piece);
    }
    // A line editor moves about and overwrites, so only the screen knows what the line says.
    const end = piece.indexOf(NEWLINE);
    this.#show(end < 0 ? piece : piece.subarray(0, end));
    const { rows } = this.#screen.cursorLine;
    const text = Buffer.from(end < 0 ? rows.join('') : `${rows.join('').trimEnd()}\n`);
    lines.replace(text.toString('latin1'));
    this.#isEditing = end < 0 && rows.length < MAX_EDITED_ROWS;
    if (end < 0) return;
    this.#show(piece.subarray(end, end + 1));
    this.#pass(piece.subarray(end + 1), lines);
  }

  #show(bytes: Buffer): void {
    this.#screen.write(bytes);
    for (const viewer of this.#viewers.keys()) viewer.add(bytes);
  }

  /** An attached terminal answers for itself. */
  #answer(text: string): void {
    if (this.#viewers.size === 0 && this.#waiting < MAX_WAITING_ANSWERS) void this.#send(Buffer.from(text));
  }

  #send(bytes: Buffer): Promise<unknown> {
    const input = this.#tree?.stdin;
    this.#waiting++;
    this.#typing = this.#typing
      .then(() => input && new Promise((resolve) => input.write(bytes, resolve)))
      .then(() => this.#waiting--);
    return this.#typing;
  }

  #applySize(): void {
    this.#screen.resize(this.size);
    this.#tree?.resize(this.size);
  }
}
