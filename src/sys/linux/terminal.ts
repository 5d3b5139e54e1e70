/** Our ends of a child's pseudo-terminal. */

import { isatty } from 'node:tty';
import { addon } from '../addon.ts';
import { after, type Cancel } from '../clock.ts';
import { checked } from '../errno.ts';
import type { PipeFactory } from '../stdio.ts';
import type { TerminalSize } from '../types.ts';
import { type AddonPipes, addonPipeFactory, CLOSED, PipeSink, PipeSource } from './pipes.ts';
import { close } from './poller.ts';

/**
 * Holds the child's end open too. Otherwise a child that closes its streams, as coreutils do before they exit,
 * would look like the end of the output, and closing our end would hang it up.
 */
class TerminalSource extends PipeSource {
  readonly #childEnd: number;
  readonly #pipes: AddonPipes;

  constructor(fd: number, childEnd: number, pipes: AddonPipes) {
    super(fd);
    this.#childEnd = childEnd;
    this.#pipes = pipes;
  }

  /** Hangs up. A terminal cannot be closed for output alone. */
  override close(): void {
    if (this.fd === CLOSED) return;
    close(this.#childEnd);
    this.#pipes.stdin?.destroy();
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
  readonly #unanswered: () => void;
  #midLine = false;
  #hasEnded = false;
  #cancelRepeat: Cancel | undefined;

  constructor(fd: number, unanswered: () => void) {
    super(fd);
    this.#unanswered = unanswered;
  }

  override write(chunk: Uint8Array, done: (accepted: boolean) => void): void {
    if (chunk.length > 0) this.#midLine = chunk.at(-1) !== NEWLINE;
    super.write(chunk, done);
  }

  override close(): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.write(Buffer.alloc(this.#midLine ? 2 : 1, CTRL_D), (accepted) => accepted && this.#repeat());
  }

  override destroy(): void {
    this.#cancelRepeat?.();
    super.destroy();
  }

  /** ssh-keygen would take Ctrl-D for an empty passphrase, which the caller never gave. */
  #repeat(): void {
    this.#cancelRepeat = after(REPEAT_MS, () => {
      if (addon().repeatEndOfInput(this.fd) === 1) this.#unanswered();
      else this.#repeat();
    });
  }
}

function openTerminal(size: Partial<TerminalSize> | undefined): [ours: number, theirs: number] {
  const own = isatty(1) ? process.stdout : undefined;
  return checked(
    addon().openTerminal(size?.columns ?? (own?.columns || 80), size?.rows ?? (own?.rows || 24)),
    'openpty',
  );
}

/** For one child: all its streams that are `'pipe'` share one new terminal. */
export function terminalFactory(
  size: Partial<TerminalSize> | undefined,
  unanswered: () => void,
): PipeFactory<PipeSink, PipeSource> {
  let ends: [ours: number, theirs: number] | undefined;
  return {
    ...addonPipeFactory,
    terminal: (slot, pipes) => {
      if (!ends) {
        ends = openTerminal(size);
        // A terminal has one output, whichever stream writes to it.
        pipes.stdout = new TerminalSource(...ends, pipes);
      }
      if (slot === 0) pipes.stdin = new TerminalSink(checked(addon().duplicate(ends[0]), 'dup'), unanswered);
      return ends[1];
    },
  };
}
