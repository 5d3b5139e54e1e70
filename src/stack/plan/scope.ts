/** The variables at one place in a config, and the reading of values there. */

import { toMs } from '../../values/duration.ts';
import { didYouMean } from '../../values/suggest.ts';
import { errorAt, type Locator, type Path, showPath } from '../config/definition.ts';
import type { EnvConfig } from '../config/types.ts';
import { expand, type LookUp, UnsetVariable } from './expand.ts';

export type Variables = ReadonlyMap<string, string>;

const MAX_CHAIN = 100;

export class Scope {
  /** What this scope adds to the caller's environment. */
  readonly variables: Variables;
  readonly #locate: Locator;
  /** Ports, sweep values and brood's own variables, which nothing overrides. */
  readonly #fixed: Variables;

  constructor(locate: Locator, below: Variables, fixed: Variables) {
    this.variables = new Map([...below, ...fixed]);
    this.#locate = locate;
    this.#fixed = fixed;
  }

  fail(path: Path, message: string, part?: 'key' | 'value'): never {
    throw errorAt(this.#locate, path, message, part);
  }

  get(name: string): string | undefined {
    return this.variables.get(name) ?? (Object.hasOwn(process.env, name) ? process.env[name] : undefined);
  }

  withFixed(more: Variables): Scope {
    return new Scope(this.#locate, this.variables, new Map([...more, ...this.#fixed]));
  }

  /** Entries may use each other in any order. One that uses its own name, as PATH does, gets the value from below. */
  withEnv(path: Path, env: EnvConfig | undefined): Scope {
    if (!env) return this;
    const values = new Map<string, string>();
    const chain: string[] = [];
    const resolve = (name: string): string | undefined => {
      if (!Object.hasOwn(env, name) || this.#fixed.has(name) || chain.at(-1) === name) return this.get(name);
      if (chain.includes(name))
        this.fail([...path, name], `these variables use each other: ${[...chain, name].join(' -> ')}.`);
      if (chain.length > MAX_CHAIN) this.fail([...path, name], `a chain of variables is limited to ${MAX_CHAIN}.`);
      if (!values.has(name)) {
        chain.push(name);
        values.set(name, this.#expand([...path, name], String(env[name]), resolve, Object.keys(env)));
        chain.pop();
      }
      return values.get(name);
    };
    for (const name of Object.keys(env)) resolve(this.verbatim([...path, name], name));
    return new Scope(this.#locate, new Map([...this.variables, ...values]), this.#fixed);
  }

  verbatim(path: Path, text: string): string {
    return text.includes('\0')
      ? this.fail(path, `${showPath(path)} contains a NUL, which no program can receive.`)
      : text;
  }

  text(path: Path, value: string | number | boolean): string {
    return this.#expand(path, String(value), (name) => this.get(name), []);
  }

  /** Expands `value` and hands it to `parse`, whose TypeError becomes an error at this place. */
  read<T>(path: Path, value: string | number, parse: (value: string | number, name: string) => T): T {
    const expanded = typeof value === 'string' ? this.text(path, value) : value;
    try {
      return parse(expanded, showPath(path));
    } catch (error) {
      if (error instanceof TypeError) this.fail(path, error.message);
      throw error;
    }
  }

  readIfGiven<T>(
    path: Path,
    value: string | number | undefined,
    parse: (value: string | number, name: string) => T,
  ): T | undefined {
    return value === undefined ? undefined : this.read(path, value, parse);
  }

  duration(path: Path, value: string | number | undefined, otherwiseMs: number): number {
    return this.readIfGiven(path, value, toMs) ?? otherwiseMs;
  }

  #expand(path: Path, template: string, lookUp: LookUp, siblings: string[]): string {
    try {
      return expand(this.verbatim(path, template), lookUp);
    } catch (error) {
      if (error instanceof SyntaxError) this.fail(path, error.message);
      if (!(error instanceof UnsetVariable)) throw error;
      if (error.variable === 'BROOD_RUN_DIR') this.fail(path, `${error.message} It is the folder of --out.`);
      const known = [...siblings, ...this.variables.keys(), ...Object.keys(process.env)];
      const hint = didYouMean(
        error.variable,
        known.filter((name) => name !== error.variable),
      );
      this.fail(path, error.message + (hint || ` Set it, or give a default: \${${error.variable}:-default}.`));
    }
  }
}

/** For `Scope.read`. */
export function wholeNumber(lowest: number, highest: number, what = 'a whole number') {
  return (value: string | number, name: string): number => {
    const number = /^\d+$/.test(String(value).trim()) ? Number(value) : Number.NaN;
    if (number >= lowest && number <= highest) return number;
    throw new TypeError(`${name} must be ${what} from ${lowest} to ${highest}, but it is "${value}".`);
  };
}

export const portNumber = wholeNumber(1, 65535, 'a port');

/** For `Scope.read`: a duration that nothing could keep to if it were 0. */
export function toLimitMs(value: string | number, name: string): number {
  const ms = toMs(value, name);
  if (ms === 0) throw new TypeError(`${name} must be longer than 0. For no limit, leave it out.`);
  return ms;
}
