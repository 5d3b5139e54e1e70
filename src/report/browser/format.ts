/** Numbers on axes and in tips. */

import type { Chart } from '../chart-data.ts';

const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

function plain(value: number): string {
  const [size, short] = [Math.abs(value), Number(value.toPrecision(6))];
  if (size !== 0 && (size < 1e-3 || size >= 1e12)) return short.toExponential().replace('+', '');
  if (size >= 1e6 && value % 1e4 === 0) return `${value / 1e6}M`;
  if (size >= 1e4 && value % 100 === 0) return `${value / 1e3}k`;
  return String(Number.isInteger(value) ? value : short);
}

export function formatValue(value: number, unit: Chart['unit']): string {
  if (unit === 'number') return plain(value);
  if (unit === 'percent') return `${Number(value.toFixed(1))}%`;
  const power = Math.min(BYTE_UNITS.length - 1, Math.floor(Math.log2(Math.max(value, 1)) / 10));
  return value === 0 ? '0' : `${Number((value / 1024 ** power).toPrecision(4))} ${BYTE_UNITS[power]}`;
}
