/**
 * Debian's sh stays between us and the program that it runs, and dies of signals meant for that program.
 * So a script that is one simple external command gets `exec` in front. When in doubt, it is left alone.
 */

// biome-ignore format: a table
const SHELL_WORDS = new Set([
  '!', '.', ':', '[', '[[', '{', '}', 'alias', 'bg', 'bind', 'break', 'builtin', 'caller', 'case', 'cd', 'chdir',
  'command', 'compgen', 'complete', 'continue', 'coproc', 'declare', 'dirs', 'disown', 'do', 'done', 'echo', 'elif',
  'else', 'enable', 'esac', 'eval', 'exec', 'exit', 'export', 'false', 'fc', 'fg', 'fi', 'for', 'function', 'getopts',
  'hash', 'help', 'history', 'if', 'jobs', 'kill', 'let', 'local', 'logout', 'mapfile', 'popd', 'printf', 'pushd',
  'pwd', 'read', 'readarray', 'readonly', 'return', 'select', 'set', 'shift', 'shopt', 'source', 'suspend', 'test',
  'then', 'time', 'times', 'trap', 'true', 'type', 'typeset', 'ulimit', 'umask', 'unalias', 'unset', 'until', 'wait',
  'while',
]);

// Substitutions with quotes or nesting of their own are not worth a parser: such a script keeps its shell.
const SUBSTITUTION = String.raw`\$\([^()'"\\#]*\)|\$\(\([^()'"\\]*\)\)|\$\{[^{}'"\\]*\}|\$(?![({])`;
const DOUBLE_QUOTED = String.raw`"(?:[^"\\$\x60]|\\[^]|${SUBSTITUTION})*"`;
const PIECE = String.raw`[^\s;&|()<>'"\\$\x60]|\\[^]|'[^']*'|${DOUBLE_QUOTED}|${SUBSTITUTION}`;
const GAP = /(?:[ \t]|\\\n)*/y;
const WORD = new RegExp(`(?:${PIECE})+`, 'y');
const REDIRECTION = /\d*(?:>>|[<>]&|<>|>\||<(?!<)|>)/y;
const BLANK_LINES = /(?:\s*#.*(?:\n|$))*\s*/y;
const MAX_LENGTH = 128 * 1024;

function isExternal(word: string, lookUp: (name: string) => string | undefined): boolean {
  const variable = /^("?)\$(?:(\w+)|\{(\w+)\})\1$/.exec(word);
  const name = variable ? (lookUp(variable[2] ?? variable[3] ?? '') ?? '').trim().split(/\s/)[0] : word;
  const plain = (name ?? '').replace(/['"\\]/g, '');
  if (plain === '' || plain.startsWith('-')) return false;
  // With a slash it is a path, whatever the rest expands to.
  if (/[$*?[~]/.test(plain)) return /\/[^)}]*$/.test(plain);
  return !SHELL_WORDS.has(plain);
}

export function withExec(script: string, lookUp: (name: string) => string | undefined): string {
  if (script.length > MAX_LENGTH) return script;
  let at = 0;
  const take = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    const match = pattern.exec(script)?.[0];
    at += match?.length ?? 0;
    return match;
  };

  let commandAt: number | undefined;
  take(BLANK_LINES);
  for (take(GAP); at < script.length && !'#\n'.includes(script.charAt(at)); take(GAP)) {
    const isRedirection = take(REDIRECTION) !== undefined;
    take(GAP);
    const start = at;
    const word = take(WORD);
    if (word === undefined) return script;
    if (isRedirection || commandAt !== undefined || /^[A-Za-z_]\w*=/.test(word)) continue;
    if (!isExternal(word, lookUp)) return script;
    commandAt = start;
  }
  take(BLANK_LINES);
  if (commandAt === undefined || at < script.length) return script;
  return `${script.slice(0, commandAt)}exec ${script.slice(commandAt)}`;
}
