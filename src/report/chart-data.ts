/** What a report hands to its own script. */

export interface Curve {
  label: string;
  /** Since the run began. */
  seconds: number[];
  /** Steps, or counts of values. */
  progress?: number[] | undefined;
  /** Null is a gap. */
  values: (number | null)[];
  band?: [low: (number | null)[], high: (number | null)[]] | undefined;
  /** In a run, its member's number. In a sweep, its row's. */
  key?: number;
}

export interface Chart {
  title: string;
  unit: 'number' | 'percent' | 'bytes';
  /** What `progress` counts, if the curves have it. */
  progress?: 'step' | 'value number' | undefined;
  /** How far the axis of time reaches at least. */
  seconds?: number;
  curves: Curve[];
}
