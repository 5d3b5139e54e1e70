import { unsupported } from '../../sys/errno.ts';
import { hasPosixShell } from '../../sys/shell.ts';
import * as is from '../../values/validate.ts';
import { contextsOf } from './context.ts';
import { quote } from './quote.ts';

/** What `sh` takes between its `${}`. An array stands for several words. */
export type ShellValue = string | number | bigint | readonly (string | number | bigint)[];

const contexts = new WeakMap<TemplateStringsArray, ReturnType<typeof contextsOf>>();

function toText(value: unknown, name: string): string {
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  return typeof value === 'string'
    ? is.text(value, name)
    : is.refuse(name, 'a string, a number or an array of them', value);
}

/**
 * Builds a shell command in which every value stays text, whatever it contains.
 * As in any template, a backslash that is meant for the shell is doubled.
 *
 * @example
 * await run(sh`grep -c ${word} ${files} | sort`);
 *
 * @throws {TypeError} if a value stands where no quoting could protect it: in backquotes, a here-document,
 * a comment, arithmetic or `${...}`, or right after `$` or a backslash.
 */
export function sh(strings: TemplateStringsArray, ...values: ShellValue[]): string {
  if (!Array.isArray(strings?.raw))
    throw new TypeError('sh is a template tag: write sh`command ${value}`, without parentheses.');
  if (strings.some((part) => part === undefined))
    throw new TypeError('the sh template has a backslash that JavaScript cannot read. Double it.');
  if (!hasPosixShell)
    throw unsupported('sh', 'No quoting keeps every value text in cmd.exe. Pass the command as an array.');
  const places = contexts.get(strings) ?? contextsOf(strings);
  contexts.set(strings, places);

  let script = strings[0] ?? '';
  for (const [index, place] of places.entries()) {
    const name = `value ${index + 1} of the sh template`;
    const value = values[index];
    if ('unsafe' in place)
      throw new TypeError(
        `${name} stands ${place.unsafe}, where quoting cannot keep it text. Put it in a variable first: v=\${value}; ... "$v".`,
      );
    const words = (Array.isArray(value) ? Array.from(value) : [value]).map((word) => quote(toText(word, name)));
    if (Array.isArray(value) && place.quote)
      throw new TypeError(
        `${name} is an array inside quotes, where it cannot be several words. Remove the quotes, or join it.`,
      );
    // Nothing at all would let the code on both sides run together.
    if (words.length === 0 && !(/(^|\s)$/.test(script) && /^(\s|$)/.test(strings[index + 1] ?? ''))) {
      throw new TypeError(`${name} is an empty array that touches the text beside it. Put spaces around it.`);
    }
    // The template's own quotes are closed before the value, and opened again after it.
    script += `${place.quote}${words.join(' ')}${place.quote}${strings[index + 1]}`;
  }
  return script;
}
