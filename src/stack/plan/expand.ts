/** `${NAME}` and `${NAME:-default}`, with `$${` for a literal `${`. A value is never expanded again. */

export type LookUp = (name: string) => string | undefined;

const MAX_NESTING = 32;
/** Linux would refuse far less, and a few variables that double each other could fill the memory. */
const MAX_LENGTH = 1024 * 1024;

export class UnsetVariable extends Error {
  readonly variable: string;

  constructor(variable: string) {
    super(`\${${variable}} is not set.`);
    this.variable = variable;
  }
}

/** Throws `UnsetVariable`, or a SyntaxError. */
export function expand(template: string, lookUp: LookUp): string {
  if (!template.includes('${')) return template;
  const special = /\$\$\{|\$\{|\}/g;
  const head = /([A-Za-z_]\w*)(\}|:-)/y;
  let at = 0;

  // `used` is false inside a default that is not needed, where an unset name does no harm.
  const scan = (depth: number, used: boolean): string => {
    if (depth > MAX_NESTING) throw new SyntaxError(`defaults may be nested ${MAX_NESTING} deep at most.`);
    for (let text = ''; ; ) {
      if (text.length > MAX_LENGTH) throw new SyntaxError('this expands to more than the limit of 1 MiB.');
      special.lastIndex = at;
      const match = special.exec(template);
      if (!match && depth > 0) throw new SyntaxError('a "${" has no "}".');
      if (!match) return text + template.slice(at);
      text += template.slice(at, match.index);
      at = special.lastIndex;
      if (match[0] === '}' && depth > 0) return text;
      text += match[0] === '${' ? variable(depth, used) : match[0].replace('$$', '$');
    }
  };

  const variable = (depth: number, used: boolean): string => {
    head.lastIndex = at;
    const [, name, ending] = head.exec(template) ?? [];
    if (name === undefined) {
      const written = /^[^}]{0,40}\}?/.exec(template.slice(at))?.[0];
      throw new SyntaxError(
        `"\${${written}" is neither \${NAME} nor \${NAME:-default}. For a literal "\${", write "$\${".`,
      );
    }
    at = head.lastIndex;
    const value = used ? lookUp(name) : '';
    if (ending === ':-') {
      const fallback = scan(depth + 1, used && !value);
      return value || fallback;
    }
    if (value === undefined) throw new UnsetVariable(name);
    return value;
  };

  return scan(0, true);
}
