/** Which values of a metric are written. The file only ever grows, and by less and less. */

/** After each this many that are kept, only half as many of the following ones are. */
const KEPT_PER_STRIDE = 10_000;

export class Thinning<T> {
  /** How many it has been given. */
  count = 0;
  /** The latest, if it was left out. */
  skipped: T | undefined;
  #kept = 0;
  #next = 1;

  /** Whether the latest one to be given came after a gap, or is in one. */
  get hasBegun(): boolean {
    return this.count > KEPT_PER_STRIDE;
  }

  keeps(item: T): boolean {
    const isKept = ++this.count === this.#next;
    if (isKept) this.#next += 2 ** Math.floor(++this.#kept / KEPT_PER_STRIDE);
    this.skipped = isKept ? undefined : item;
    return isKept;
  }
}
