const BLOCKS = '\u2581\u2582\u2583\u2584\u2585\u2586\u2587\u2588';

/** At most `width` characters, from the first value to the last. */
export function sparkline(values: readonly number[], width: number): string {
  const count = Math.max(0, Math.min(width, values.length));
  const means = Array.from({ length: count }, (_, at) => {
    const part = values.slice(Math.floor((at * values.length) / count), Math.floor(((at + 1) * values.length) / count));
    return part.reduce((sum, value) => sum + Number(value), 0) / part.length;
  });
  const [low, high] = [Math.min(...means), Math.max(...means)];
  return means.map((mean) => BLOCKS[Math.round(((BLOCKS.length - 1) * (mean - low)) / (high - low)) || 0]).join('');
}
