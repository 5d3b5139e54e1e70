/** Puts a prefix before each line. All output passes through here, so it allocates nothing and calls nothing. */

const NEWLINE = 0x0a;
const SCRATCH_BYTES = 256 * 1024;
const scratch = Buffer.allocUnsafeSlow(SCRATCH_BYTES);
const scratchWords = new DataView(scratch.buffer);

/** Copies `block` from `start` to `end` into the scratch at `at`, and returns where that ends. */
function copyLines(prefix: Buffer, block: Buffer, words: DataView, start: number, end: number, at: number): number {
  let to = at;
  for (let from = start; from < end; ) {
    if (from === 0 || block[from - 1] === NEWLINE) {
      for (let i = 0; i < prefix.length; i++) scratch[to++] = prefix[i] as number;
    }
    // Four bytes at a time, until one of the four is a newline: only a zero byte borrows when 1 is taken from it.
    for (; from + 4 <= end; from += 4, to += 4) {
      const word = words.getInt32(from, true);
      const differences = word ^ 0x0a0a0a0a;
      if ((differences - 0x01010101) & ~differences & 0x80808080) break;
      scratchWords.setInt32(to, word, true);
    }
    for (let byte = 0; byte !== NEWLINE && from < end; ) {
      byte = block[from++] as number;
      scratch[to++] = byte;
    }
  }
  return to;
}

/** `write` gets the result in pieces, each of which is overwritten after the call. */
export function writePrefixed(prefix: Buffer, block: Buffer, write: (bytes: Buffer) => void): void {
  const words = new DataView(block.buffer, block.byteOffset, block.length);
  for (let start = 0; start < block.length; ) {
    let at = 0;
    while (start < block.length && at < SCRATCH_BYTES / 2) {
      // This much fits even if every byte is a line.
      const end = Math.min(block.length, start + Math.floor((SCRATCH_BYTES - at) / (prefix.length + 1)));
      at = copyLines(prefix, block, words, start, end, at);
      start = end;
    }
    write(scratch.subarray(0, at));
  }
}

/** The same, as one new buffer. */
export function prefixed(prefix: Buffer, block: Buffer): Buffer {
  const pieces: Buffer[] = [];
  writePrefixed(prefix, block, (bytes) => pieces.push(Buffer.from(bytes)));
  return Buffer.concat(pieces);
}
