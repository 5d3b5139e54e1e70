/** Each of the whole lines in `block`, with `prefix` before it. */
export function prefixed(prefix: string, block: Buffer): Buffer {
  const lines = block.toString('latin1', 0, block.length - 1).replaceAll('\n', `\n${prefix}`);
  return Buffer.from(`${prefix}${lines}\n`, 'latin1');
}
