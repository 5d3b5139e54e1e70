/** Numbers as programs print them, NaN and the infinities included. */

const NUMBER = /^([-+]?)(?:((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)|(nan|inf(?:inity)?)(?![a-z]))/i;
/** `tensor(0.5)`, `np.float64(0.5)` and `[0.5]`. */
const OPENING = /^[\s=:]*(?:[a-z][\w.]*\()?[(['"\s]*/i;
/** Punctuation or a unit. What could change the value is neither: `1,234`, `1'234`, `12:30`, `1.2k`, `7B`, `0x1f`. */
const CLOSING = /^(?:$|[\s/|;)\]}%"]|[,.:'](?!\d)|(?![kKMGTex]|(?:[mbB]|bn)\W*$)[a-zA-Z/]+\W*$)/;

/** JSON has no NaN or Infinity, so there they are text, which `Number` and Python's `float` both read. */
export type StoredNumber = number | string;

function leadingNumber(text: string): [value: number, rest: string] | undefined {
  const [whole, sign, digits, word] = NUMBER.exec(text.replace(/^\u2212/, '-')) ?? [];
  if (whole === undefined) return undefined;
  const size = digits === undefined ? (word?.toLowerCase() === 'nan' ? Number.NaN : Infinity) : Number(digits);
  return [sign === '-' ? -size : size, text.slice(whole.length)];
}

/** The text is the number and nothing else. */
export function parseNumber(text: string): number | undefined {
  const [value, rest] = leadingNumber(text) ?? [];
  return rest === '' ? value : undefined;
}

/** The text was cut out of a line, and may have some of its punctuation. */
export function parsePrintedNumber(text: string): number | undefined {
  const [value, rest = ''] = leadingNumber(text.replace(OPENING, '')) ?? [];
  return CLOSING.test(rest) ? value : undefined;
}

export function toStored(value: number): StoredNumber {
  return Number.isFinite(value) ? value : String(value);
}

/** `JSON.stringify` would write null for a number that is not finite. */
export function toJson(data: unknown, indent?: number): string {
  return JSON.stringify(data, (_key, value: unknown) => (typeof value === 'number' ? toStored(value) : value), indent);
}

/** For people: six digits, or all of a whole number. */
export function formatNumber(stored: StoredNumber): string {
  const value = Number(stored);
  return String(Number.isSafeInteger(value) ? value : Number(value.toPrecision(6)));
}
