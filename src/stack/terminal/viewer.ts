/** What one attached client has yet to get. One that lags far behind gets the present screen instead. */

const MAX_BYTES = 256 * 1024;

export class Viewer {
  /** Undefined if it needs the whole screen. */
  #chunks: Buffer[] | undefined;
  #bytes = 0;
  #isOver = false;
  #wake: (() => void) | undefined;

  add(chunk: Buffer): void {
    this.#bytes += chunk.length;
    if (this.#bytes > MAX_BYTES) this.#chunks = undefined;
    this.#chunks?.push(Buffer.from(chunk));
    this.#wake?.();
  }

  end(): void {
    this.#isOver = true;
    this.#wake?.();
  }

  /** `isWhole`: the bytes are for an empty screen. */
  async *read(snapshot: () => string): AsyncGenerator<{ bytes: Buffer; isWhole: boolean }, void> {
    for (;;) {
      const chunks = this.#chunks;
      this.#chunks = [];
      this.#bytes = 0;
      if (!chunks) yield { bytes: Buffer.from(snapshot()), isWhole: true };
      else if (chunks.length > 0) yield { bytes: Buffer.concat(chunks), isWhole: false };
      else if (this.#isOver) return;
      else
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
    }
  }
}
