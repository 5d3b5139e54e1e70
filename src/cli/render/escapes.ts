/** Reading a terminal's escape codes, in bytes. Every line here ends in a newline, which also ends any code. */

export const ESCAPE = 0x1b;
const NEWLINE = 0x0a;
const BELL = 0x07;
const CSI = 0x5b;
/** `]`, `P`, `X`, `^` and `_` begin a string, such as a window's title. */
const STRINGS = [0x5d, 0x50, 0x58, 0x5e, 0x5f];
const MAX_COLOUR_BYTES = 128;

/** Where the code that begins at `start` ends. */
export function endOfEscape(bytes: Buffer, start: number): number {
  let at = start + 1;
  const kind = bytes[at] as number;
  if (kind !== CSI && STRINGS.includes(kind)) {
    while (bytes[at] !== NEWLINE && bytes[at] !== BELL && bytes[at] !== ESCAPE) at++;
    return bytes[at] === BELL ? at + 1 : at;
  }
  const lowestFinal = kind === CSI ? 0x40 : 0x30;
  if (kind === CSI) at++;
  while ((bytes[at] as number) >= 0x20 && (bytes[at] as number) < lowestFinal) at++;
  return (bytes[at] as number) >= lowestFinal && (bytes[at] as number) < 0x7f ? at + 1 : at;
}

export function isColour(bytes: Buffer, start: number, end: number): boolean {
  if (bytes[start + 1] !== CSI || bytes[end - 1] !== 0x6d || end - start > MAX_COLOUR_BYTES) return false;
  // Only digits, ":" and ";". With others it is a mode, such as xterm's for keys.
  for (let at = start + 2; at < end - 1; at++)
    if ((bytes[at] as number) < 0x30 || (bytes[at] as number) > 0x3b) return false;
  return true;
}

const FOREGROUND = 1 << 10;
const BACKGROUND = 1 << 11;
/** Only a full reset is known to end it. */
const OTHER = 1 << 12;

function afterParameter(open: number, number: number): number {
  if (number < 10) return number === 0 ? 0 : open | (1 << number);
  if (number === 22) return open & ~0b110;
  if (number > 22 && number < 30) return open & ~(1 << (number - 20));
  if (number === 39 || number === 49) return open & ~(number === 39 ? FOREGROUND : BACKGROUND);
  if ((number >= 30 && number < 39) || (number >= 90 && number < 98)) return open | FOREGROUND;
  return open | ((number >= 40 && number < 49) || (number >= 100 && number < 108) ? BACKGROUND : OTHER);
}

/** Which attributes are in force after a colour code, as bits. 0 is none. */
export function afterColour(before: number, bytes: Buffer, start: number, end: number): number {
  let open = before;
  let number = 0;
  let skipped = 0;
  let isExtended = false;
  let hasParts = false;
  for (let at = start + 2; at < end; at++) {
    const byte = bytes[at] as number;
    hasParts ||= byte === 0x3a;
    if (byte <= 0x3a) {
      if (!hasParts) number = number * 10 + byte - 0x30;
      continue;
    }
    // 38, 48 and 58 are followed by 5 and one number, or by 2 and three.
    if (isExtended) {
      skipped = number === 5 ? 1 : 3;
      isExtended = false;
    } else if (skipped > 0) skipped--;
    else {
      open = afterParameter(open, number);
      isExtended = !hasParts && (number === 38 || number === 48 || number === 58);
    }
    number = 0;
    hasParts = false;
  }
  return open;
}
