import type { Pattern } from './types.ts';

/** For `Scope.read`. Text is literal unless it stands between slashes. */
export function toPattern(value: string | number, name: string): Pattern {
  const text = String(value).replace(/\n$/, '');
  if (text === '' || text.includes('\n')) throw new TypeError(`${name} must be some text within one line.`);
  const [, source, flags] = /^\/(.+)\/(i?)$/.exec(text) ?? [];
  try {
    return source === undefined ? text : new RegExp(source, flags);
  } catch (error) {
    throw new TypeError(`${name} stands between slashes, but is not a pattern: ${(error as Error).message}.`);
  }
}

export function showPattern(pattern: Pattern): string {
  return typeof pattern === 'string' ? `"${pattern}"` : String(pattern);
}
