/** A metric's whole course in a few numbers, each the mean of as many values as the others. */

const MAX_POINTS = 64;

export class Trend {
  #means: number[] = [];
  #stride = 1;
  #sum = 0;
  #count = 0;

  get points(): number[] {
    return this.#count > 0 ? [...this.#means, this.#sum / this.#count] : this.#means;
  }

  add(value: number): void {
    if (!Number.isFinite(value)) return;
    this.#sum += value;
    if (++this.#count < this.#stride) return;
    this.#means.push(this.#sum / this.#count);
    this.#sum = this.#count = 0;
    if (this.#means.length < MAX_POINTS) return;
    const means = this.#means;
    this.#means = means.flatMap((mean, at) => (at % 2 === 0 ? (mean + (means[at + 1] ?? mean)) / 2 : []));
    this.#stride *= 2;
  }
}
