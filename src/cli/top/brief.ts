/** Figures in four columns or so. */

export function briefDuration(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  if (seconds < 100) return `${seconds}s`;
  if (seconds < 100 * 60) return `${Math.floor(seconds / 60)}m`;
  return seconds < 48 * 3600 ? `${Math.floor(seconds / 3600)}h` : `${Math.floor(seconds / 86_400)}d`;
}

export function briefSize(bytes: number): string {
  const mib = Math.round(bytes / 2 ** 20);
  return mib < 1000 ? `${mib}M` : `${(mib / 1024).toFixed(mib < 10_000 ? 1 : 0)}G`;
}
