/** Milliseconds, or text with a unit: `'250ms'`, `'5s'`, `'1.5m'`, `'1h30m'`, `'2d'`. */
export type Duration = number | string;

const UNIT_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const PART = /(\d+(?:\.\d+)?|\.\d+) ?(ms|s|m|h|d) ?/gy;

/** Throws a TypeError that starts with `name`. */
export function toMs(duration: unknown, name: string): number {
  if (typeof duration === 'number' && duration >= 0) return duration;
  if (typeof duration !== 'string') {
    throw new TypeError(`${name} must be milliseconds or a duration such as "5s", not ${String(duration)}.`);
  }
  const text = duration.trim();
  if (text === '0') return 0;
  if (/^\d+(\.\d+)?$/.test(text)) {
    throw new TypeError(
      `${name} is ${text}, which has no unit. Write ${text}s for seconds or ${text}ms for milliseconds.`,
    );
  }
  const parts = [...text.matchAll(PART)];
  if (text === '' || parts.reduce((length, [part]) => length + part.length, 0) !== text.length) {
    throw new TypeError(
      `${name} is "${duration}", which is not a duration. Write one like 250ms, 5s, 10m, 1h30m or 2d.`,
    );
  }
  return parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (UNIT_MS[unit] ?? 0), 0);
}

export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)}ms`;
  if (ms < 59_950) return `${Number((ms / 1000).toFixed(1))}s`;
  const seconds = Math.round(ms / 1000);
  const part = (amount: number, unit: string): string => (amount >= 1 ? `${Math.floor(amount)}${unit}` : '');
  if (seconds < 3600) return part(seconds / 60, 'm') + part(seconds % 60, 's');
  return part(seconds / 3600, 'h') + part((seconds % 3600) / 60, 'm');
}
