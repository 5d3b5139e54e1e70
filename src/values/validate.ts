/** Checks of single arguments. Each throws a TypeError that names the argument. */

import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { signalNames, signalNumber } from '../sys/signals.ts';
import { didYouMean } from './suggest.ts';

export function refuse(name: string, expected: string, value: unknown, hint = ''): never {
  const shown = inspect(value, { depth: 0, maxStringLength: 60, maxArrayLength: 5, breakLength: Infinity });
  throw new TypeError(`${name} must be ${expected}, not ${shown}.${hint}`);
}

/** The kernel would take a NUL for the end of the string. */
export function text(value: unknown, name: string): string {
  if (typeof value !== 'string') refuse(name, 'a string', value);
  if (value.includes('\0')) throw new TypeError(`${name} contains a NUL byte, which no program can receive.`);
  return value;
}

export function path(value: unknown, name: string): string {
  if (value === '') refuse(name, 'a path', value);
  return text(value instanceof URL ? fileURLToPath(value) : value, name);
}

export function flag(value: unknown, name: string): boolean {
  return typeof value === 'boolean' ? value : refuse(name, 'true or false', value);
}

export function integer(value: unknown, name: string, lowest: number, highest = 2 ** 31 - 1): number {
  if (typeof value === 'number' && Number.isInteger(value) && value >= lowest && value <= highest) return value;
  return refuse(name, `an integer from ${lowest} to ${highest}`, value);
}

export function oneOf<const T extends string>(value: unknown, name: string, choices: readonly T[]): T {
  if (choices.includes(value as T)) return value as T;
  const hint = typeof value === 'string' ? didYouMean(value, choices) : '';
  return refuse(name, `one of ${choices.map((choice) => `'${choice}'`).join(', ')}`, value, hint);
}

export function signal(value: unknown, name: string): number {
  const number = signalNumber(value);
  if (number !== undefined) return number;
  const hint = typeof value === 'string' ? didYouMean(value.replace(/^(sig)?/i, 'SIG'), signalNames) : '';
  return refuse(name, "a signal such as 'SIGTERM'", value, hint);
}

export function record(value: unknown, name: string): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) refuse(name, 'an object', value);
  return value as Record<string, unknown>;
}

/** `advice` says what to write in place of a key that people bring from elsewhere. */
export function knownKeys(
  value: unknown,
  name: string,
  keys: readonly string[],
  advice?: ReadonlyMap<string, string>,
): Record<string, unknown> {
  const object = record(value, name);
  for (const key of Object.keys(object)) {
    if (keys.includes(key)) continue;
    const hint = advice?.has(key) ? ` ${advice.get(key)}` : didYouMean(key, keys) || ` Known: ${keys.join(', ')}.`;
    throw new TypeError(`${name} has an unknown key "${key}".${hint}`);
  }
  return object;
}

/** Text, or a number as text. */
export function word(value: unknown, name: string): string {
  if (typeof value === 'number' && Number.isFinite(value)) return String(value);
  return typeof value === 'string' ? text(value, name) : refuse(name, 'a string or a finite number', value);
}

export function variables(value: unknown, name: string): Record<string, string | undefined> {
  const entries = Object.entries(record(value, name)).map(([key, content]) => {
    if (key === '' || /[=\0]/.test(key))
      refuse(`a variable's name in ${name}`, 'free of "=" and NUL, and not empty', key);
    return [key, content === undefined ? undefined : word(content, `${name}.${key}`)];
  });
  return Object.fromEntries(entries);
}

export function words(value: unknown, name: string): string[] {
  if (!Array.isArray(value) || value.length === 0) refuse(name, 'an array of at least one string', value);
  return Array.from(value, (each, index) => word(each, `${name}[${index}]`));
}
