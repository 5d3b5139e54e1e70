import { formatNumber, type StoredNumber } from '../../values/number.ts';

/** More do not fit on a screen. The records have all. */
export const MAX_SHOWN_METRICS = 6;

/** `reward 187.5, loss 0.01`, or nothing. */
export function metricsText(metrics: Record<string, StoredNumber>): string {
  const entries = Object.entries(metrics);
  const shown = entries.slice(0, MAX_SHOWN_METRICS).map(([name, value]) => `${name} ${formatNumber(value)}`);
  return shown.join(', ') + (entries.length > shown.length ? `, and ${entries.length - shown.length} more` : '');
}

/** For a table's cell. */
export function metricCell(metrics: Record<string, StoredNumber>, name: string): string {
  return Object.hasOwn(metrics, name) ? formatNumber(metrics[name] as StoredNumber) : '-';
}
