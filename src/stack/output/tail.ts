/** The last lines of one member, in a ring: however much passes through, no new memory is needed. */

const NEWLINE = 0x0a;
const MAX_MARKS = 4096;

export interface Block {
  serial: number;
  /** When it came, in milliseconds since 1970. */
  time: number;
  /** Whole lines. */
  block: Buffer;
}

export class Tail {
  readonly #capacity: number;
  #ring = Buffer.alloc(0);
  #written = 0;
  /** Where each block began, counted in all that was ever written. */
  #marks: { serial: number; time: number; start: number }[] = [];

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  add(block: Buffer, serial: number): void {
    // Its pages cost nothing until they are written.
    if (this.#ring.length === 0) this.#ring = Buffer.allocUnsafeSlow(this.#capacity);
    this.#marks.push({ serial, time: Date.now(), start: this.#written });
    if (this.#marks.length > MAX_MARKS) this.#thinMarks();
    this.#written += block.length;
    const kept = block.subarray(-this.#capacity);
    const fitted = kept.copy(this.#ring, (this.#written - kept.length) % this.#capacity);
    kept.copy(this.#ring, 0, fitted);
  }

  /** Copies of the blocks from this serial on. Old ones may have grown together, or lost their first lines. */
  since(serial: number): Block[] {
    const oldest = this.#written - this.#capacity;
    const first = this.#marks.findLastIndex((mark) => mark.serial < serial) + 1;
    return this.#marks.slice(first).flatMap((mark, index) => {
      const end = this.#marks[first + index + 1]?.start ?? this.#written;
      if (end <= oldest) return [];
      const bytes = this.#read(Math.max(mark.start, oldest), end);
      const block = mark.start < oldest ? bytes.subarray(bytes.indexOf(NEWLINE) + 1) : bytes;
      return block.length > 0 ? [{ serial: mark.serial, time: mark.time, block }] : [];
    });
  }

  /** In the older half, every two blocks become one, with the time of the first. */
  #thinMarks(): void {
    const oldest = this.#written - this.#capacity;
    const first = this.#marks.findLastIndex(({ start }) => start <= oldest);
    const inRing = this.#marks.slice(Math.max(first, 0));
    const isCrowded = inRing.length > 0.75 * MAX_MARKS;
    this.#marks = isCrowded ? inRing.filter((_, index) => index % 2 === 0 || index > MAX_MARKS / 2) : inRing;
  }

  #read(start: number, end: number): Buffer {
    const bytes = Buffer.allocUnsafe(end - start);
    this.#ring.copy(bytes, this.#ring.copy(bytes, 0, start % this.#capacity));
    return bytes;
  }
}
