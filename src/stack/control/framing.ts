/** Cuts the bytes of a control connection into messages. Time is the caller's business: it reports silence. */

export const KILLALL = 'killall';
export const MAX_MESSAGE_BYTES = 4096;
export const SILENCE_MS = 50;

export interface FrameListener {
  /** Trimmed, and never empty. */
  message(text: string): void;
  /** A message has passed the limit. It is dropped, up to its end. */
  tooLong(): void;
}

// C clients send their strings' NULs along.
function tidy(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString().replaceAll('\0', ' ').trim();
}

export class Framer {
  readonly #listener: FrameListener;
  #bytes = '';
  #dropping = false;

  constructor(listener: FrameListener) {
    this.#listener = listener;
  }

  /** The message so far. */
  get pending(): string {
    return tidy(this.#bytes);
  }

  push(chunk: Buffer): void {
    for (const [index, piece] of chunk.toString('latin1').split('\n').entries()) {
      if (index > 0) this.end();
      if (this.#dropping) continue;
      this.#bytes += piece;
      if (this.#bytes.length <= MAX_MESSAGE_BYTES) continue;
      this.#bytes = '';
      this.#dropping = true;
      this.#listener.tooLong();
    }
  }

  /** Silence ends a message, unless that could still become `killall`. */
  silence(): void {
    const { pending } = this;
    if (pending === '' || pending === KILLALL || !KILLALL.startsWith(pending)) this.end();
  }

  end(): void {
    const { pending } = this;
    this.#bytes = '';
    this.#dropping = false;
    if (pending !== '') this.#listener.message(pending);
  }
}
