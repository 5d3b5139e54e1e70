/** Reads bytes, or text with a unit such as `'10MiB'`. Throws a TypeError that starts with `name`. */
export function toBytes(value: string | number, name: string): number {
  const [, amount, prefix = '', binary] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])(i?))?b$/i.exec(String(value)) ?? [];
  const bytes =
    typeof value === 'number'
      ? value
      : Number(amount) * (binary ? 1024 : 1000) ** ' kmgt'.indexOf(prefix.toLowerCase());
  if (bytes >= 1) return Math.floor(bytes);
  throw new TypeError(`${name} must be a size with a unit, such as 500kB or 10MiB, but it is "${value}".`);
}

export function formatSize(bytes: number): string {
  return bytes < 2 ** 30 ? `${(bytes / 2 ** 20).toFixed(1)}M` : `${(bytes / 2 ** 30).toFixed(1)}G`;
}

/** As a config would have it. */
export function formatExactSize(bytes: number): string {
  const unit = Math.min(3, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  return `${Number((bytes / 1024 ** unit).toFixed(unit === 3 ? 2 : 1))}${['B', 'KiB', 'MiB', 'GiB'][unit]}`;
}
