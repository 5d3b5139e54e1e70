/** Any number of values, reduced as they are read to a bounded number of points. */

import type { Curve } from '../chart-data.ts';

/** No axis can be drawn for more, and one such value would flatten all the others. */
const LARGEST = 1e30;

export interface Sample {
  /** Never falls. Values with neighbouring positions become one point. */
  position: number;
  step: number | null;
  seconds: number;
  value: number;
}

/** `position`, `step`, `seconds` and `sum` are sums. */
interface Bucket {
  index: number;
  count: number;
  position: number;
  step: number;
  seconds: number;
  drawable: number;
  sum: number;
  low: number;
  high: number;
}

function absorb(into: Bucket, other: Bucket): void {
  for (const key of ['count', 'position', 'step', 'seconds', 'drawable', 'sum'] as const) into[key] += other[key];
  into.low = Math.min(into.low, other.low);
  into.high = Math.max(into.high, other.high);
}

function rounded(value: number, digits = 6): number {
  return Number(value.toPrecision(digits));
}

export class Series {
  /** Whether each value had a step, and none went back. */
  hasSteps = true;
  /** How many values are NaN, infinite or too large. */
  undrawable = 0;
  last: Sample | undefined;
  readonly #maxPoints: number;
  #buckets: Bucket[] = [];
  #width = 1;

  constructor(maxPoints: number) {
    this.#maxPoints = maxPoints;
  }

  /** Whether a point stands for several values. */
  get isReduced(): boolean {
    return this.#buckets.some(({ count }) => count > 1);
  }

  add(sample: Sample): void {
    const { position, step, seconds, value } = sample;
    this.hasSteps &&= step !== null && step >= (this.last?.step ?? -Infinity);
    this.last = sample;
    const isDrawable = Math.abs(value) <= LARGEST;
    if (!isDrawable) this.undrawable++;
    this.#append({
      index: Math.floor(position / this.#width),
      count: 1,
      position,
      step: step ?? 0,
      seconds,
      drawable: isDrawable ? 1 : 0,
      sum: isDrawable ? value : 0,
      low: isDrawable ? value : Infinity,
      high: isDrawable ? value : -Infinity,
    });
    this.reduceTo(this.#maxPoints);
  }

  reduceTo(maxPoints: number): void {
    while (this.#buckets.length > maxPoints) {
      const narrow = this.#buckets;
      this.#buckets = [];
      this.#width *= 2;
      for (const bucket of narrow) this.#append({ ...bucket, index: Math.floor(bucket.index / 2) });
    }
  }

  /** `progress` is what goes along the axis that is not time. `hasBand` adds each point's range. */
  toCurve(label: string, progress: 'step' | 'position' | undefined, hasBand: boolean): Curve {
    const buckets = this.#buckets;
    const values = (pick: (bucket: Bucket) => number): (number | null)[] =>
      buckets.map((bucket) => (bucket.drawable > 0 ? rounded(pick(bucket)) : null));
    return {
      label,
      seconds: buckets.map(({ seconds, count }) => rounded(seconds / count)),
      progress: progress && buckets.map((bucket) => rounded(bucket[progress] / bucket.count, 10)),
      values: values(({ sum, drawable }) => sum / drawable),
      band: hasBand && this.isReduced ? [values(({ low }) => low), values(({ high }) => high)] : undefined,
    };
  }

  #append(bucket: Bucket): void {
    const last = this.#buckets.at(-1);
    if (last && last.index >= bucket.index) absorb(last, bucket);
    else this.#buckets.push(bucket);
  }
}
