/** The mistakes and warnings of one config, so that all can be reported at once. */

import { ConfigError } from '../errors.ts';
import { type Definition, Mistake, type Path } from './definition.ts';

export const MAX_MISTAKES = 20;

function overlaps(one: Path, other: Path): boolean {
  return one.every((key, at) => at >= other.length || key === other[at]);
}

export function allAtOnce(mistakes: readonly Error[], warnings: readonly string[] = []): ConfigError {
  const messages = [...new Set(mistakes.map(({ message }) => message))];
  if (messages.length > 1) messages.sort(new Intl.Collator('en', { numeric: true }).compare);
  const more = messages.length > MAX_MISTAKES ? ['There are more.'] : [];
  return new ConfigError([...messages.slice(0, MAX_MISTAKES), ...more, ...warnings].join('\n'));
}

export class Findings {
  /** A mistake has cost it variables, so one that is unset is no news. */
  lacksVariables: boolean;
  readonly #ofShape: readonly Mistake[];
  readonly #mistakes: ConfigError[];
  readonly #warnings: Set<string>;

  constructor({ mistakes = [], warnings }: Pick<Definition, 'mistakes' | 'warnings'>) {
    this.#ofShape = mistakes;
    this.#mistakes = [...mistakes];
    this.#warnings = new Set(warnings);
    this.lacksVariables = mistakes.some(({ path, message }) =>
      /\b(env|ports)/.test(`${path} ${/Did you mean.*/.exec(message)}`),
    );
  }

  get warnings(): string[] {
    return Array.from(this.#warnings, (warning) => `warning: ${warning}`).slice(0, MAX_MISTAKES);
  }

  warn(warning: string): void {
    this.#warnings.add(warning);
  }

  add(mistake: ConfigError): void {
    // What was left out for its shape is now missing, which is no mistake of its own.
    const follows =
      mistake instanceof Mistake &&
      mistake.path.length > 2 &&
      this.#ofShape.some(({ path }) => path.length > 2 && overlaps(path, mistake.path));
    if (!follows) this.#mistakes.push(mistake);
  }

  /** Undefined if `read` has found a mistake. What is made of that is never used, because `throwIfAny` comes first. */
  attempt<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (error instanceof ConfigError) this.add(error);
      else if (!(error instanceof Consequence)) throw error;
      return undefined;
    }
  }

  throwIfAny(): void {
    if (this.#mistakes.length > 0) throw allAtOnce(this.#mistakes, this.warnings);
  }
}

/** Thrown in place of a mistake that only follows from another. */
export class Consequence extends Error {}
