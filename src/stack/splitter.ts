/** Cuts a member's output into whole lines. It works on bytes, held one to a character (latin1). */

/** A longer line is passed on in pieces, so that memory stays bounded. */
export const MAX_LINE_BYTES = 1024 * 1024;

function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

export class LineSplitter {
  readonly #emit: (block: string) => void;
  #partial = '';

  /** `emit` gets one or more lines, each with its newline. */
  constructor(emit: (block: string) => void) {
    this.#emit = emit;
  }

  push(chunk: string): void {
    const end = chunk.lastIndexOf('\n') + 1;
    if (end > 0) {
      const block = this.#partial + chunk.slice(0, end);
      this.#partial = '';
      this.#emit(block);
    }
    this.#partial += chunk.slice(end);
    while (this.#partial.length > MAX_LINE_BYTES) this.#emitPiece();
  }

  end(): void {
    if (this.#partial !== '') this.push('\n');
  }

  #emitPiece(): void {
    let cut = MAX_LINE_BYTES;
    while (cut > MAX_LINE_BYTES - 3 && isContinuation(this.#partial.charCodeAt(cut))) cut--;
    const piece = this.#partial.slice(0, cut);
    this.#partial = this.#partial.slice(cut);
    this.#emit(`${piece}\n`);
  }
}
