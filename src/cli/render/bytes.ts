/** Output is held one byte to a character (latin1), so that any bytes pass through string operations. */
export function toBytes(text: string): string {
  return Buffer.from(text).toString('latin1');
}
