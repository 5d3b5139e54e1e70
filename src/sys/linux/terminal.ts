/** Our ends of a child's pseudo-terminal. */

import { isatty } from 'node:tty';
import { addon } from '../addon.ts';
import { clearInterval, setInterval } from '../clock.ts';
import { checked } from '../errno.ts';
import type { PipeFactory } from '../stdio.ts';
import { addonPipeFactory, CLOSED, PipeSink, PipeSource } from './pipes.ts';
import { close } from './poller.ts';

/**
 * Holds the child's end open too. Otherwise a child that closes its streams, as coreutils do before they exit,
 * would look like the end of the output, and closing our end would hang it up.
 */
class TerminalSource extends PipeSource {
  readonly #childEnd: number;

  constructor(fd: number, childEnd: number) {
    super(fd);
    this.#childEnd = childEnd;
  }

  override close(): void {
    if (this.fd !== CLOSED) close(this.#childEnd);
    super.close();
  }
}

const NEWLINE = 0x0a;
const CTRL_D = 0x04;
const REPEAT_MS = 200;

/**
 * A terminal has no end to close. Ctrl-D stands for it, after another that ends an unfinished line.
 * It is repeated, because each reader uses one up, and a line editor drops those typed before it began.
 */
class TerminalSink extends PipeSink {
  #midLine = false;
  #busy = false;
  #isDestroyed = false;
  #repeater: NodeJS.Timeout | undefined;

  override write(chunk: Uint8Array, done: (accepted: boolean) => void): void {
    if (chunk.length > 0) this.#midLine = chunk.at(-1) !== NEWLINE;
    this.#busy = true;
    super.write(chunk, (accepted) => {
      this.#busy = false;
      done(accepted);
    });
  }

  override close(): void {
    if (this.#repeater || this.#isDestroyed) return;
    const send = (): void => {
      if (!this.#busy) this.write(Buffer.alloc(this.#midLine ? 2 : 1, CTRL_D), () => {});
      this.#midLine = false;
    };
    this.#repeater = setInterval(send, REPEAT_MS).unref();
    send();
  }

  override destroy(): void {
    this.#isDestroyed = true;
    clearInterval(this.#repeater);
    super.destroy();
  }
}

function terminalSize(): [number, number] {
  const ours = isatty(1) ? process.stdout : undefined;
  return [ours?.columns || 80, ours?.rows || 24];
}

/** For one child: all its streams that are `'pipe'` share one new terminal. */
export function terminalFactory(): PipeFactory<PipeSink, PipeSource> {
  let ends: [ours: number, theirs: number] | undefined;
  return {
    ...addonPipeFactory,
    terminal: (slot, pipes) => {
      if (!ends) {
        ends = checked<[number, number]>(addon().openTerminal(...terminalSize()), 'openpty');
        // A terminal has one output, whichever stream writes to it.
        pipes.stdout = new TerminalSource(...ends);
      }
      if (slot === 0) pipes.stdin = new TerminalSink(checked(addon().duplicate(ends[0]), 'dup'));
      return ends[1];
    },
  };
}
