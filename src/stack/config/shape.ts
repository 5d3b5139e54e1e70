/** Checks data against brood.schema.json, and puts each complaint into words. */

import stackSchema from '../../../brood.schema.json' with { type: 'json' };
import { didYouMean } from '../../values/suggest.ts';
import { adviceForKey, adviceForValue, RENAMED } from './counterparts.ts';
import { errorAt, type Locator, type Mistake, type Path, showPath } from './definition.ts';
import { MAX_MISTAKES } from './findings.ts';
import { toLongForm } from './short-forms.ts';
import type { StackConfig, WrittenStack } from './types.ts';

/** The keywords that scripts/schema.js writes. */
interface Schema {
  title?: string;
  type?: string;
  anyOf?: Schema[];
  enum?: string[];
  pattern?: string;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  propertyNames?: Schema;
  additionalProperties?: Schema | boolean;
}

const STAND_IN = 'true';

/** As keys of a plain object, these would be lost or do harm. */
const RESERVED_KEYS = ['__proto__', 'constructor', 'prototype'];

function typeOf(value: unknown): string {
  if (value === null || Number.isNaN(value)) return 'none';
  return Array.isArray(value) ? 'array' : typeof value;
}

function describe(value: unknown): string {
  if (value === null || value === undefined) return 'empty';
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'a mapping';
  return JSON.stringify(String(value).slice(0, 60));
}

function expected(schema: Schema): string {
  if (schema.properties) return `a mapping with keys from: ${Object.keys(schema.properties).join(', ')}`;
  if (schema.enum) return `${schema.enum.slice(0, -1).join(', ')} or ${schema.enum.at(-1)}`;
  return schema.title ?? (schema.type === 'boolean' ? 'true or false' : 'text');
}

/** The schema, or that one of its choices, which `value` fits. What lies inside the value is not looked at. */
function fitting(schema: Schema, value: unknown): Schema | undefined {
  if (schema.anyOf) return schema.anyOf.map((choice) => fitting(choice, value)).find(Boolean);
  const fits =
    schema.type === typeOf(value) &&
    (!schema.enum || schema.enum.includes(value as string)) &&
    (!schema.pattern || new RegExp(schema.pattern).test(value as string));
  return fits ? schema : undefined;
}

function hintForKey(key: string, known: readonly string[]): string {
  const [renamed = '', advice] = [RENAMED.get(key), adviceForKey(key)];
  if (known.includes(renamed)) return ` Did you mean "${renamed}"?`;
  return advice ? ` ${advice}` : didYouMean(key, known) || ` The keys here are: ${known.join(', ')}.`;
}

/** Each check returns what is right of its value, so that the plan can look for more mistakes in that. */
class ShapeCheck {
  readonly mistakes: Mistake[] = [];
  readonly #locate: Locator;

  constructor(locate: Locator) {
    this.#locate = locate;
  }

  value(schema: Schema, value: unknown, path: Path): unknown {
    if (this.mistakes.length > MAX_MISTAKES) return undefined;
    const form = fitting(schema, value);
    if (form?.type === 'object') return this.#mapping(form, value as Record<string, unknown>, path);
    if (form?.items) return this.#list(form.items, value as unknown[], path);
    if (form) return value;
    const advice = adviceForValue(path, value, !!fitting(schema, true));
    const words = (schema.anyOf ?? [schema]).flatMap((choice) => choice.enum ?? []);
    const hint = advice ? ` ${advice}` : didYouMean(String(value), words);
    return this.#note(
      path,
      `${showPath(path) || 'the config'} must be ${expected(schema)}, but it is ${describe(value)}.${hint}`,
    );
  }

  #list(schema: Schema, items: readonly unknown[], path: Path): unknown {
    const checked = Array.from(items, (item, index) => this.value(schema, item, [...path, index]));
    return checked.includes(undefined) ? undefined : checked;
  }

  #mapping(schema: Schema, data: Record<string, unknown>, path: Path): unknown {
    const before = this.mistakes.length;
    const keys = Object.keys(data).filter((key) => this.#isValidKey(schema, key, path));
    const entries = keys.flatMap((key) => {
      const known = schema.properties?.[key];
      if (known && data[key] === undefined) return [];
      const value = this.value(known ?? (schema.additionalProperties as Schema), data[key], [...path, key]);
      // Others may name this process.
      if (value === undefined) return path.length === 1 && path[0] === 'processes' ? [[key, STAND_IN]] : [];
      return [[key, value]];
    });
    const checked = Object.fromEntries(entries);
    const missing = schema.required?.find((key) => checked[key] === undefined);
    if (!missing) return checked;
    const isExplained = this.mistakes.slice(before).some(({ message }) => message.includes(`"${missing}"`));
    if (data[missing] === undefined && !isExplained) {
      const hint = missing === 'command' && data.shell ? ' "shell" only names the shell that runs it.' : '';
      this.#note([...path, missing], `${showPath(path) || 'the config'} needs "${missing}".${hint}`);
    }
    return missing === 'command' ? { ...checked, command: STAND_IN, shell: undefined } : undefined;
  }

  #isValidKey({ properties, propertyNames }: Schema, key: string, parent: Path): boolean {
    const path = [...parent, key];
    if (this.mistakes.length > MAX_MISTAKES) return false;
    if (properties ? !Object.hasOwn(properties, key) : RESERVED_KEYS.includes(key)) {
      const hint = properties ? hintForKey(key, Object.keys(properties)) : '';
      this.#note(
        path,
        `"${key}" is not a valid key${parent.length > 0 ? ` in ${showPath(parent)}` : ''}.${hint}`,
        'key',
      );
    } else if (propertyNames && !fitting(propertyNames, key)) {
      this.#note(path, `"${key}" in ${showPath(parent)} must be ${expected(propertyNames)}.`, 'key');
    } else return true;
    return false;
  }

  #note(path: Path, message: string, part?: 'key'): undefined {
    this.mistakes.push(errorAt(this.#locate, path, message, part));
  }
}

/** With mistakes, the config is only good for finding more. It is undefined if nothing of it can be used. */
export function checkShape(data: unknown, locate: Locator): { config: StackConfig | undefined; mistakes: Mistake[] } {
  const check = new ShapeCheck(locate);
  const written = check.value(stackSchema, data, []) as WrittenStack | undefined;
  const isUsable = written && check.mistakes.length <= MAX_MISTAKES;
  return { config: isUsable ? toLongForm(written) : undefined, mistakes: check.mistakes };
}
