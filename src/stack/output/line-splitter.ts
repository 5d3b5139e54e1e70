/** Cuts a member's output into whole lines. It works on bytes; text here holds one byte to a character (latin1). */

/** A longer line is passed on in pieces, so that memory stays bounded. */
export const MAX_LINE_BYTES = 1024 * 1024;

const NEWLINE = 0x0a;
const RETURN = 0x0d;
const ESCAPES = /\x1b\[[\d;?]*[@-~]/g;

export interface SplitterListener {
  /** One or more lines, each with its newline. `block` is overwritten after the call. */
  lines(block: Buffer): void;
  /** The unfinished line has changed. `redrawn`: it is a progress bar. */
  partial(text: string, redrawn: boolean): void;
}

function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** A carriage return starts a line over, unless nothing visible follows it. */
function fromLastFrame(line: string): string[] {
  const pieces = line.split('\r');
  return pieces.slice(
    Math.max(
      0,
      pieces.findLastIndex((piece) => piece.replace(ESCAPES, '') !== ''),
    ),
  );
}

/** The erasing that goes with a redrawing would hit the prefix. */
function lastFrame(line: string): string {
  return line.includes('\r')
    ? fromLastFrame(line)
        .join('')
        .replace(/\x1b\[\d*[KG]/g, '')
    : line;
}

export class LineSplitter {
  readonly #listener: SplitterListener;
  #partial = '';
  #redrawn = false;

  constructor(listener: SplitterListener) {
    this.#listener = listener;
  }

  push(chunk: Buffer): void {
    const hadPartial = this.#partial !== '';
    const hasReturn = chunk.includes(RETURN);
    const end = chunk.lastIndexOf(NEWLINE) + 1;
    if (end > 0) {
      // Fresh memory is what a relay spends its time on, so plain lines are passed on where they lie.
      const copied = hasReturn ? end : hadPartial ? chunk.indexOf(NEWLINE) + 1 : 0;
      if (copied > 0) this.#emit(this.#partial + chunk.toString('latin1', 0, copied));
      if (copied < end) this.#listener.lines(chunk.subarray(copied, end));
      this.#partial = '';
      this.#redrawn = false;
    }
    this.#partial += chunk.toString('latin1', end);
    this.#redrawn ||= hasReturn && this.#partial.includes('\r');
    if (this.#redrawn)
      this.#partial = `\r${fromLastFrame(this.#partial).join('\r').replace(/\r+/g, '\r').replace(/^\r/, '')}`;
    while (this.#partial.length > MAX_LINE_BYTES) this.#emitPiece();
    if (hadPartial || this.#partial !== '') {
      this.#listener.partial(this.#redrawn ? lastFrame(this.#partial) : this.#partial, this.#redrawn);
    }
  }

  end(): void {
    if (this.#partial !== '') this.push(Buffer.of(NEWLINE));
  }

  #emit(lines: string): void {
    this.#listener.lines(
      Buffer.from(lines.includes('\r') ? lines.split('\n').map(lastFrame).join('\n') : lines, 'latin1'),
    );
  }

  #emitPiece(): void {
    let cut = MAX_LINE_BYTES;
    while (cut > MAX_LINE_BYTES - 3 && isContinuation(this.#partial.charCodeAt(cut))) cut--;
    const piece = this.#partial.slice(0, cut);
    this.#partial = this.#partial.slice(cut);
    this.#emit(`${piece}\n`);
  }
}
