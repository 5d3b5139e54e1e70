/** An axis of time, the same in the timeline and in the plots. */

const [MINUTE, HOUR, DAY] = [60, 3600, 86_400];

export const TICK_SECONDS: readonly number[] = [
  ...[0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30],
  ...[1, 2, 5, 10, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 3, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7, 14, 30, 90, 365].map((days) => days * DAY),
];

/** Nothing is rounded away, so neighbouring ticks differ. */
export function formatElapsed(seconds: number): string {
  const whole = Number(seconds.toFixed(3));
  const parts: [amount: number, unit: string][] = [
    [Math.floor(whole / DAY), 'd'],
    [Math.floor((whole % DAY) / HOUR), 'h'],
    [Math.floor((whole % HOUR) / MINUTE), 'm'],
    [Number((whole % MINUTE).toFixed(3)), 's'],
  ];
  return parts.map(([amount, unit]) => (amount > 0 ? amount + unit : '')).join('') || '0';
}
