/**
 * Finds out where in a shell script each gap of a template lies. It follows quotes and `$(...)`, and skips
 * the rest only where that is certain: past any construct that shells read differently, no gap is safe.
 */

export type Context = { quote: '' | "'" | '"' } | { unsafe: string };

/** No script holds a NUL, so one can stand for each gap. */
const GAP = '\0';
const WORD_BREAK = /[ \t\n;&|()<>]/;

/** Constructs that are skipped whole. If the first pattern matches but the second does not, its end is uncertain. */
const OPAQUE: readonly [where: string, start: RegExp, whole: RegExp, inQuotesToo: boolean][] = [
  ['in backquotes', /`/y, /`[^`\\'"#]*`/y, true],
  ['in arithmetic', /\$\(\(|\$\[/y, /\$\(\((?:[^()'"`\\]|\([^()'"`\\]*\))*\)\)/y, true],
  ['in ${...}', /\$\{/y, /\$\{[^{}()'"`\\]*\}/y, true],
  ['in arithmetic', /\(\(/y, /\(\([^()'"`\\#<]*\)\)/y, false],
  ["in $'...'", /\$'/y, /\$'(?:[^'\\]|\\[^'])*'/y, false],
  ['in $"..."', /\$"/y, /(?!)/y, false],
  // bash evaluates the operands of -eq, and subscripts, as arithmetic, which can run commands.
  ['in [[ ]]', /(?<![^\s;&|(])\[\[\s/y, /\[\[\s(?:[^'"`\\#<\]]|"[^"`\\(]*")*\s\]\]/y, false],
  ['in a subscript', /(?<![^\s;&|(])[A-Za-z_]\w*\[/y, /\w*\[[^\]['"`\\(#<\s]*\]/y, false],
  ['in an array assignment', /=\(/y, /=\([^()'"`\\#<]*\)/y, false],
  // bash expands the target of >& twice.
  ['after >&', /[<>]&/y, /[<>]&[ \t]*[\w\0-]*(?![^\s;&|()<>])/y, false],
];

class Scanner {
  readonly contexts: Context[] = [];
  readonly #script: string;
  readonly #open: ('"' | '(' | '$(')[] = [];
  #hereDocuments: { end: string; stripsTabs: boolean }[] = [];
  #at = 0;
  #atWordStart = true;

  constructor(script: string) {
    this.#script = script;
    while (this.#at < script.length) this.#step();
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.#script);
  }

  #skip(length: number, context: Context): void {
    for (const character of this.#script.slice(this.#at, this.#at + length))
      if (character === GAP) this.contexts.push(context);
    this.#at += length;
  }

  #giveUp(where: string): void {
    this.#skip(Infinity, { unsafe: where });
  }

  #step(): void {
    const character = this.#script.charAt(this.#at);
    const quoted = this.#open.at(-1) === '"';
    const atWordStart = this.#atWordStart;
    this.#atWordStart = false;

    // A line continuation can hide in the middle of any operator.
    if (this.#match(/[$<>(=[&]\\\n/y)) return this.#giveUp('after an operator that is split over two lines');
    if (character === '\\') {
      if (this.#script[this.#at + 1] === '\n') this.#atWordStart = atWordStart;
      return this.#skip(2, { unsafe: 'after a backslash' });
    }
    if (this.#match(/\$[$\0]/y)) return this.#skip(2, { unsafe: 'after a "$"' });
    for (const [where, start, whole, inQuotesToo] of OPAQUE) {
      if ((quoted && !inQuotesToo) || !this.#match(start)) continue;
      const length = this.#match(whole)?.[0].length;
      return length ? this.#skip(length, { unsafe: where }) : this.#giveUp(`${where.replace(/^in/, 'in or after')}`);
    }
    if (this.#match(/\$\(/y)) {
      this.#open.push('$(');
      this.#atWordStart = true;
      this.#at += 2;
    } else if (character === '"') {
      if (quoted) this.#open.pop();
      else this.#open.push('"');
      this.#at++;
    } else if (quoted) {
      this.#skip(1, { quote: '"' });
    } else {
      this.#stepUnquoted(character, atWordStart);
    }
  }

  #stepUnquoted(character: string, atWordStart: boolean): void {
    if (character === "'") return this.#skip(this.#match(/'[^']*'?/y)?.[0].length ?? 1, { quote: "'" });
    if (character === '#' && atWordStart)
      return this.#skip(this.#match(/[^\n]*/y)?.[0].length ?? 1, { unsafe: 'in a comment' });
    // The ")" of a case pattern looks like the end of the substitution.
    if (atWordStart && this.#open.includes('$(') && this.#match(/case\s/y))
      return this.#giveUp('after a "case" inside $(...)');
    if (this.#match(/<<</y)) return this.#skip(3, { quote: '' });
    if (this.#match(/<</y)) return this.#openHereDocument();

    this.#skip(1, { quote: '' });
    this.#atWordStart = WORD_BREAK.test(character);
    if (character === '(') this.#open.push('(');
    if (character === ')') {
      this.#atWordStart = this.#open.pop() !== '$(';
      // After <(...) and the like, whether a "#" starts a comment depends on the shell.
      if (this.#atWordStart && this.#match(/#/y)) this.#giveUp('after ")#"');
    }
    if (character === '\n') this.#skipHereDocuments();
  }

  #openHereDocument(): void {
    const header = this.#match(/<<(-?)[ \t]*(['"]?)(\w+)\2(?=[\s;&|<>])/y);
    if (!header || this.#open.length > 0) return this.#giveUp('in or after a here-document');
    this.#hereDocuments.push({ end: header[3] ?? '', stripsTabs: header[1] === '-' });
    this.#at += header[0].length;
  }

  #skipHereDocuments(): void {
    for (const { end, stripsTabs } of this.#hereDocuments.splice(0)) {
      const body = this.#match(new RegExp(`(?:[^\\n]*\\n)*?${stripsTabs ? '\\t*' : ''}${end}(?:\\n|$)`, 'y'))?.[0];
      if (!body || /\\\n|\$[({]|`/.test(body) || this.#open.length > 0)
        return this.#giveUp('in or after a here-document');
      this.#skip(body.length, { unsafe: 'in a here-document' });
    }
  }
}

/** One context for each gap between `parts`. */
export function contextsOf(parts: readonly string[]): Context[] {
  if (parts.some((part) => part.includes(GAP))) throw new TypeError('the sh template contains a NUL byte.');
  return new Scanner(parts.join(GAP)).contexts;
}
