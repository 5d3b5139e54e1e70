/** YAML to plain data, remembering where each value stood. */

import type { Document, Scalar, YAMLError, YAMLMap } from 'yaml';
import {
  type Alias,
  Composer,
  type CST,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node,
  Parser,
  visit,
} from 'yaml';
import { ConfigError } from '../errors.ts';
import type { Locator, Path } from './definition.ts';

export const MAX_DEPTH = 32;
/** Counted with aliases expanded, so that a few lines cannot stand for billions. */
export const MAX_VALUES = 200_000;

interface Place {
  key: number;
  value: number;
  inside?: Map<string | number, Place>;
}

interface Converted {
  data: unknown;
  place: Place;
}

const ADVICE: Partial<Record<YAMLError['code'], string>> = {
  TAB_AS_INDENT: 'YAML does not allow tabs for indentation. Use spaces.',
  BLOCK_AS_IMPLICIT_KEY: 'there is a key inside a value. Quote a value that contains ": ", or check the indentation.',
};

/** Under these keys even true and null are text. */
function isVerbatim(path: Path): boolean {
  const keys = path[0] === 'processes' ? path.slice(2) : path;
  return keys.includes('command') || keys[1] === 'log' || (keys[0] === 'env' && keys.length > 1);
}

/** Numbers stay text everywhere: 3.10 must not become 3.1, nor `timeout: 5` five milliseconds. */
function scalarOf({ value, source }: Scalar, path: Path): unknown {
  if (typeof value === 'string') return value;
  return (typeof value === 'boolean' || value === null) && !isVerbatim(path) ? value : (source ?? '');
}

class YamlFile {
  readonly #name: string;
  readonly #text: string;
  readonly #lines = new LineCounter();
  readonly #targets = new Map<Alias, Node | undefined>();
  #values = 0;

  constructor(text: string, name: string) {
    this.#text = text;
    this.#name = name;
  }

  read(): Converted {
    const document = this.#parse();
    if (this.#text.includes('*')) this.#findAnchors(document);
    return this.#convert(document.contents, [], 0, 0);
  }

  where(offset: number): string {
    const { line, col } = this.#lines.linePos(offset);
    return `${this.#name}:${line}:${col}`;
  }

  #fail(offset: number, message: string): never {
    throw new ConfigError(`${this.where(offset)}: ${message}`);
  }

  /** Token by token, to refuse deep nesting before it overflows the library's stack. */
  *#tokens(): Generator<CST.Token> {
    const parser = new Parser(this.#lines.addNewLine);
    this.#lines.addNewLine(0);
    for (const lexeme of new Lexer().lex(this.#text)) {
      yield* parser.next(lexeme);
      if (parser.stack.length > MAX_DEPTH + 2) this.#fail(parser.offset, `nesting is limited to ${MAX_DEPTH} levels.`);
    }
    yield* parser.end();
  }

  #parse(): Document.Parsed {
    // The library's own check for duplicate keys is quadratic.
    const documents = [...new Composer({ uniqueKeys: false }).compose(this.#tokens(), true, this.#text.length)];
    const problem = documents.flatMap(({ errors, warnings }) => [
      ...errors,
      ...warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED'),
    ])[0];
    if (problem) this.#fail(problem.pos[0], this.#explain(problem));
    const [first, second] = documents.filter(({ contents }) => !isScalar(contents) || contents.source !== '');
    if (second) this.#fail(second.range[0], 'a second YAML document starts here. A file describes one stack.');
    return first ?? (documents[0] as Document.Parsed);
  }

  #explain({ code, message, pos }: YAMLError): string {
    if (this.#text.startsWith('${', pos[0] - 1)) return 'inside [ ] or { }, a value with ${NAME} must be quoted.';
    if (/(^[ \t]*|[:-])\u00a0/m.test(this.#text))
      return 'the file has a no-break space, as copied from a web page, where YAML needs a plain one.';
    if (/["'][ \t]*$/.test(this.#text.slice(Math.max(0, pos[0] - 80), pos[0])) && code === 'UNEXPECTED_TOKEN')
      return `a value that starts with a quote must end with it. Put the whole value between quotes of the other kind, as in '"my tool" --flag'.`;
    if (code === 'TAG_RESOLVE_FAILED') return 'a value that starts with "!" must be quoted.';
    return ADVICE[code] ?? `this is not valid YAML: ${message.replace(/\.?$/, '.')}`;
  }

  #findAnchors(document: Document.Parsed): void {
    const anchors = new Map<string, Node>();
    visit(document, {
      Node: (_key, node) => {
        if (isAlias(node)) this.#targets.set(node, anchors.get(node.source));
        else if (node.anchor) anchors.set(node.anchor, node);
      },
    });
  }

  #convert(written: unknown, path: Path, keyAt: number, depth: number): Converted {
    const at = (written as Node | null)?.range?.[0] ?? keyAt;
    if (++this.#values > MAX_VALUES)
      this.#fail(at, `with its aliases expanded, the file passes the limit of ${MAX_VALUES} values.`);
    if (depth > MAX_DEPTH) this.#fail(at, `nesting is limited to ${MAX_DEPTH} levels. Does an alias refer to itself?`);
    const node = isAlias(written) ? this.#targets.get(written) : written;
    if (isAlias(written) && !node)
      this.#fail(at, `no anchor &${written.source} stands before this alias. If it is a pattern, quote it.`);

    const place: Place = { key: keyAt, value: at };
    if (isScalar(node)) return { data: scalarOf(node, path), place };
    if (!isSeq(node) && !isMap(node)) return { data: null, place };
    const entries = isSeq(node)
      ? node.items.map((item, index) => [index, this.#convert(item, [...path, index], at, depth + 1)] as const)
      : [...this.#entries(node, path, depth + 1)];
    place.inside = new Map<string | number, Place>(entries.map(([key, entry]) => [key, entry.place]));
    const data = isSeq(node)
      ? entries.map(([, entry]) => entry.data)
      : Object.fromEntries(entries.map(([key, entry]) => [key, entry.data]));
    return { data, place };
  }

  #entries(map: YAMLMap, path: Path, depth: number): Map<string, Converted> {
    const entries = new Map<string, Converted>();
    const own = new Set<string>();
    for (const { key, value } of map.items) {
      const at = (key as Node | null)?.range?.[0] ?? map.range?.[0] ?? 0;
      if (!isScalar(key)) this.#fail(at, 'a key must be plain text. If this is a value, quote it.');
      const name = key.source ?? '';
      if (name === '<<' && key.type === 'PLAIN') {
        for (const source of isSeq(value) ? value.items : [value]) this.#merge(entries, source, path, at, depth);
      } else if (own.has(name)) {
        this.#fail(at, `"${name}" is given twice. Remove one, or rename it.`);
      } else if (path.length > 0 || !name.startsWith('x-')) {
        own.add(name);
        entries.set(name, this.#convert(value, [...path, name], at, depth));
      }
    }
    return entries;
  }

  #merge(entries: Map<string, Converted>, source: unknown, path: Path, at: number, depth: number): void {
    const { data, place } = this.#convert(source, path, at, depth);
    if (!place.inside || Array.isArray(data)) this.#fail(at, '<< takes a mapping, or a list of them.');
    for (const [name, inner] of place.inside as Map<string, Place>) {
      if (!entries.has(name)) entries.set(name, { data: (data as Record<string, unknown>)[name], place: inner });
    }
  }
}

export function parseYaml(text: string, name: string): { data: unknown; locate: Locator } {
  const file = new YamlFile(text, name);
  const { data, place: root } = file.read();
  const locate: Locator = (path, part = 'value') => {
    let place = root;
    for (const key of path) {
      const inner = place.inside?.get(key);
      // What is missing has no place, so the error points at what should hold it.
      if (!inner) return file.where(place.inside && place !== root ? place.key : place.value);
      place = inner;
    }
    return file.where(place[part]);
  };
  return { data, locate };
}
