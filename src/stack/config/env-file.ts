/** dotenv's syntax. Values are taken as they are: a `$` in a password stays a `$`. */

import { ConfigError } from '../errors.ts';

const BLANK = /[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y;
const NAME = /[^\S\n]*(?:export[^\S\n]+)?([\w.-]+)(?:[^\S\n]*=|:(?=\s))([^\S\n]*)/y;
const REST_OF_LINE = /[^\n]*\n?/y;
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', '"': '"', '\\': '\\', $: '\0' };

function closingQuote(text: string, start: number): number {
  const quote = text[start];
  for (let at = start + 1; at < text.length; at++) {
    if (text[at] === quote) return at;
    if (quote === '"' && text[at] === '\\') at++;
  }
  return -1;
}

/** foreman drops the backslash of an escape that it does not know; dotenv keeps it. */
function unquote(quoted: string, likeForeman: boolean): string {
  const inner = quoted.slice(1, -1);
  if (quoted[0] !== '"') return inner;
  return inner.replace(/\\(.)/g, (all, letter: string) =>
    likeForeman && letter !== 'n' && letter !== '$' ? letter : (ESCAPES[letter] ?? all),
  );
}

export interface EnvEntry {
  name: string;
  value: string;
  /** Its value, unless it stood between single quotes, with a NUL for each `$` that had a backslash. */
  template: string | undefined;
  /** `.env:3:1` */
  place(): string;
}

export function parseEnvFile(text: string, name: string, likeForeman = false): Map<string, string> {
  return new Map(parseEnvEntries(text, name, likeForeman).map(({ name, value }) => [name, value]));
}

export function parseEnvEntries(text: string, name: string, likeForeman: boolean): EnvEntry[] {
  const entries: EnvEntry[] = [];
  let at = 0;
  const take = (pattern: RegExp, from = at): RegExpExecArray | null => {
    pattern.lastIndex = from;
    const match = pattern.exec(text);
    if (match) at = pattern.lastIndex;
    return match;
  };
  const placeOf = (offset: number): string => {
    const before = text.slice(0, offset);
    return `${name}:${before.split('\n').length}:${offset - before.lastIndexOf('\n')}`;
  };
  const fail = (offset: number, message: string): never => {
    throw new ConfigError(`${placeOf(offset)}: ${message}`);
  };

  const readValue = (key: string, gap: string): string => {
    const start = at;
    const quote = text.charAt(start);
    const isQuoted = quote !== '' && '"\'`'.includes(quote);
    const end = isQuoted ? closingQuote(text, start) : -1;
    if (end >= 0 && take(BLANK, end + 1)) return unquote(text.slice(start, end + 1), likeForeman);

    const line = take(REST_OF_LINE)?.[0].trimEnd() ?? '';
    // Quotes inside quotes, as in "{"a": 1}".
    if (isQuoted && line.length > 1 && line.endsWith(quote)) return unquote(line, likeForeman);
    if (isQuoted && !line.includes(quote, 1)) fail(start, `the value of ${key} opens a ${quote} that is never closed.`);
    // A # starts a comment only after a space, so that a colour or a URL stays whole.
    const comment = (gap + line).search(/\s#/);
    return comment < 0 ? line : (gap + line).slice(0, comment).trim();
  };

  while (at < text.length) {
    if (take(BLANK)) continue;
    // The line itself is not shown: it may be a secret.
    const [, key = '', gap = ''] =
      take(NAME) ??
      fail(at, 'this line is not NAME=value. Start a comment with #, and quote a value of several lines.');
    const start = at;
    const marked = readValue(key, gap);
    const template = text[start] === "'" ? undefined : marked;
    entries.push({ name: key, value: marked.replaceAll('\0', '$'), template, place: () => placeOf(start) });
  }
  return entries;
}
