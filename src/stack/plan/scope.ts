/** The variables at one place in a config, and the reading of values there. */

import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve as resolvePath } from 'node:path';
import { toMs } from '../../values/duration.ts';
import { didYouMean } from '../../values/suggest.ts';
import { errorAt, type Locator, type Path, placed, showPath } from '../config/definition.ts';
import { Consequence, type Findings } from '../config/findings.ts';
import type { EnvConfig } from '../config/types.ts';
import { expand, type LookUp, UnsetVariable } from './expand.ts';

export type Variables = ReadonlyMap<string, string>;

const MAX_CHAIN = 100;

export class Scope {
  /** What this scope adds to the caller's environment. */
  readonly variables: Variables;
  readonly findings: Findings;
  readonly #locate: Locator;
  /** Ports, sweep values and brood's own variables, which nothing overrides. */
  readonly #fixed: Variables;

  constructor(locate: Locator, findings: Findings, below: Variables, fixed: Variables) {
    this.findings = findings;
    this.variables = new Map([...below, ...fixed]);
    this.#locate = locate;
    this.#fixed = fixed;
  }

  fail(path: Path, message: string, part?: 'key' | 'value'): never {
    throw errorAt(this.#locate, path, message, part);
  }

  warn(path: Path, message: string, part?: 'key' | 'value'): void {
    this.findings.warn(placed(this.#locate, path, message, part));
  }

  /** Goes on after a mistake, which the plan then reports with the others. */
  attempt<T>(read: () => T): T {
    return this.findings.attempt(read) as T;
  }

  get(name: string): string | undefined {
    return this.variables.get(name) ?? (Object.hasOwn(process.env, name) ? process.env[name] : undefined);
  }

  withFixed(more: Variables): Scope {
    return new Scope(this.#locate, this.findings, this.variables, new Map([...more, ...this.#fixed]));
  }

  with(more: Variables): Scope {
    return new Scope(this.#locate, this.findings, new Map([...this.variables, ...more]), this.#fixed);
  }

  /** Entries may use each other in any order. One that uses its own name, as PATH does, gets the value from below. */
  withEnv(path: Path, env: EnvConfig | undefined): Scope {
    if (!env) return this;
    const values = new Map<string, string>();
    const chain: string[] = [];
    const broken = new Set<string>();
    const resolve = (name: string): string | undefined => {
      if (!Object.hasOwn(env, name) || this.#fixed.has(name) || chain.at(-1) === name) return this.get(name);
      if (broken.has(name)) throw new Consequence();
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
    for (const name of Object.keys(env)) {
      // After a mistake, the chain holds all that were waiting for it.
      for (const failed of chain.splice(0)) broken.add(failed);
      if (this.attempt(() => resolve(this.verbatim([...path, name], name))) === undefined)
        this.findings.lacksVariables = true;
      if (/(^|:)~\//.test(String(env[name])))
        this.warn([...path, name], `"~" stays as it is in a variable. Write \${HOME}.`);
    }
    return this.with(values);
  }

  verbatim(path: Path, text: string): string {
    return text.includes('\0')
      ? this.fail(path, `${showPath(path)} contains a NUL, which no program can receive.`)
      : text;
  }

  text(path: Path, value: string | number | boolean): string {
    return this.#expand(path, String(value), (name) => this.get(name), []);
  }

  /** Absolute. `~/` is the home folder. */
  path(path: Path, value: string, folder: string): string {
    return resolvePath(folder, withHome(this.text(path, value), folder));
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
    return value === undefined ? undefined : this.attempt(() => this.read(path, value, parse));
  }

  duration(path: Path, value: string | number | undefined, otherwiseMs: number): number {
    return this.readIfGiven(path, value, toMs) ?? otherwiseMs;
  }

  #expand(path: Path, template: string, lookUp: LookUp, siblings: string[]): string {
    for (const [, name = ''] of template.matchAll(/(?<![$\\])\$([A-Za-z_]\w*)/g))
      if (siblings.includes(name) || this.get(name) !== undefined)
        this.warn(path, `$${name} stays as it is here, because no shell reads it. Write \${${name}}.`);
    try {
      return expand(this.verbatim(path, template), lookUp);
    } catch (error) {
      if (error instanceof SyntaxError) this.fail(path, error.message);
      if (!(error instanceof UnsetVariable)) throw error;
      if (this.findings.lacksVariables) throw new Consequence();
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

/** A folder that is really named `~` comes first. */
export function withHome(path: string, folder: string): string {
  return /^~(\/|$)/.test(path) && !existsSync(join(folder, '~')) ? homedir() + path.slice(1) : path;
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
