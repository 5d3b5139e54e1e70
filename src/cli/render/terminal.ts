/** brood's stdout and stderr while a run lasts. */

import { writeSync } from 'node:fs';
import { setTimeout } from '../../sys/clock.ts';
import { causeOf, codeOf } from '../../sys/errno.ts';
import { outputsAreOne } from '../../sys/host/own-output.ts';
import { OutputQueue } from './output-queue.ts';

/** Members are held up long before this; only a flood of messages could get here. */
const MAX_MESSAGE_BACKLOG = 32 * 1024 * 1024;
const STALL_LIMIT_MS = 4000;

export class Terminal {
  /** Told when members should wait for stdout's reader, and when they may go on. */
  onPressure: ((isFull: boolean) => void) | undefined;
  /** Takes the output and the messages that come after `detach`. */
  afterDetach: ((bytes: Buffer) => void) | undefined;
  readonly #out = new OutputQueue(1);
  // One queue for one destination keeps lines and messages in order.
  readonly #err = outputsAreOne() ? this.#out : new OutputQueue(2);

  /** While there are lines below the output: in which of them the cursor is. */
  #cursorRow: number | undefined;
  #detached = false;

  constructor() {
    this.#out.listener = {
      pressure: (isFull) => this.onPressure?.(isFull),
      failed: (error) => {
        const cause = codeOf(error) === 'EPIPE' ? 'it was closed' : causeOf(error);
        this.say(`brood: cannot write to stdout: ${cause}. The run goes on without it.\n`);
      },
    };
  }

  /** Whether a write is still under way, which would hold up a normal exit. */
  get isStuck(): boolean {
    return this.#out.backlog > 0 || this.#err.backlog > 0;
  }

  /** Whether messages come faster than they can be written. */
  get isFlooded(): boolean {
    return this.#out.backlog > MAX_MESSAGE_BACKLOG;
  }

  /** To stdout. `bytes` may be overwritten after the call. */
  print(bytes: Buffer): void {
    if (this.#detached) return this.afterDetach?.(bytes);
    this.#wipe();
    this.#out.write(bytes);
  }

  /** To stderr. */
  say(text: string | Buffer): void {
    if (this.#detached) return this.afterDetach?.(Buffer.from(text));
    if (this.#err.backlog > MAX_MESSAGE_BACKLOG) return;
    this.#wipe();
    this.#err.write(typeof text === 'string' ? Buffer.from(text) : text);
  }

  /**
   * Draws lines that the next output replaces. They are clipped, not wrapped, and the cursor stays above them unless
   * it has a place among them. False if the last ones are still on their way, and these were not drawn.
   */
  showBelow(rows: readonly Buffer[], cursor = { row: 0, column: 0 }): boolean {
    if (this.#out.backlog > 0 && this.#cursorRow !== undefined) return false;
    const place = `\x1b[${rows.length - cursor.row}A${cursor.column > 0 ? `\x1b[${cursor.column}C` : ''}`;
    const [before, after] = [Buffer.from('\x1b[?7l'), Buffer.from(`\x1b[m\x1b[?7h${place}`)];
    this.print(Buffer.concat(rows.length > 0 ? [before, ...rows, after] : []));
    this.#cursorRow = rows.length > 0 ? cursor.row : undefined;
    return true;
  }

  /** Takes those lines away before the shell gets the terminal back. It cannot wait for its turn in the queue. */
  wipeNow(): void {
    if (this.#cursorRow !== undefined && this.#out.backlog === 0) writeSync(1, this.#takeWipe());
  }

  /** Writes what is left, and nothing from then on. */
  async detach(): Promise<void> {
    this.#detached = true;
    await Promise.all([this.#out.idle(), this.#err.idle()]);
  }

  #takeWipe(): Buffer {
    const row = this.#cursorRow;
    this.#cursorRow = undefined;
    return Buffer.from(row === undefined ? '' : `${row > 0 ? `\x1b[${row}A` : ''}\r\x1b[J`);
  }

  #wipe(): void {
    if (this.#cursorRow !== undefined) this.#out.write(this.#takeWipe());
  }

  /** Waits until all is written. After `endRequested`, it waits only for a reader that reads. */
  async flush(endRequested: AbortSignal): Promise<void> {
    if (!(await drain(this.#out, endRequested)))
      this.say(`brood: nobody reads stdout, so its last ${this.#out.backlog} bytes are dropped.\n`);
    await drain(this.#err, endRequested);
  }
}

async function drain(queue: OutputQueue, endRequested: AbortSignal): Promise<boolean> {
  const idle = queue.idle().then(() => true);
  while (!endRequested.aborted || queue.stalledMs < STALL_LIMIT_MS) {
    const look = new Promise<boolean>((resolve) => setTimeout(resolve, STALL_LIMIT_MS / 20, false).unref());
    if (await Promise.race([idle, look])) return true;
  }
  return false;
}
