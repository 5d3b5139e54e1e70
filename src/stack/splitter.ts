/** Cuts a member's output into whole lines. It works on bytes, held one to a character (latin1). */

/** A longer line is passed on in pieces, so that memory stays bounded. */
export const MAX_LINE_BYTES = 1024 * 1024;

export interface SplitterListener {
  /** One or more lines, each with its newline. */
  lines(block: string): void;
  /** The unfinished line has changed. `redrawn`: it is a progress bar. */
  partial(text: string, redrawn: boolean): void;
}

function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** A carriage return starts a line over, unless nothing follows it. The erasing that goes with it would hit the prefix. */
function lastFrame(line: string): string {
  if (!line.includes('\r')) return line;
  const frame = line.split('\r').findLast((piece) => piece !== '') ?? '';
  return frame.replace(/\x1b\[\d*[KG]/g, '');
}

export class LineSplitter {
  readonly #listener: SplitterListener;
  #partial = '';
  #redrawn = false;

  constructor(listener: SplitterListener) {
    this.#listener = listener;
  }

  push(chunk: string): void {
    const hadPartial = this.#partial !== '';
    const hasReturn = chunk.includes('\r');
    const end = chunk.lastIndexOf('\n') + 1;
    if (end > 0) {
      const block = this.#partial + chunk.slice(0, end);
      this.#listener.lines(hasReturn || this.#redrawn ? block.split('\n').map(lastFrame).join('\n') : block);
      this.#partial = '';
      this.#redrawn = false;
    }
    this.#partial += chunk.slice(end);
    this.#redrawn ||= hasReturn && this.#partial.includes('\r');
    if (this.#redrawn) this.#dropOldFrames();
    while (this.#partial.length > MAX_LINE_BYTES) this.#emitPiece();
    if (hadPartial || this.#partial !== '')
      this.#listener.partial(this.#redrawn ? lastFrame(this.#partial) : this.#partial, this.#redrawn);
  }

  end(): void {
    if (this.#partial !== '') this.push('\n');
  }

  #dropOldFrames(): void {
    const frame = this.#partial.split('\r').findLast((piece) => piece !== '') ?? '';
    this.#partial = `\r${frame}${this.#partial.endsWith('\r') ? '\r' : ''}`;
  }

  #emitPiece(): void {
    let cut = MAX_LINE_BYTES;
    while (cut > MAX_LINE_BYTES - 3 && isContinuation(this.#partial.charCodeAt(cut))) cut--;
    const piece = this.#partial.slice(0, cut);
    this.#partial = this.#partial.slice(cut);
    this.#listener.lines(`${lastFrame(piece)}\n`);
  }
}
