/** Checks data against brood.schema.json, and puts the first complaint into words. */

import stackSchema from '../../../brood.schema.json' with { type: 'json' };
import { didYouMean } from '../../values/suggest.ts';
import { errorAt, type Locator, type Path, showPath } from './definition.ts';
import type { StackConfig } from './types.ts';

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

const FROM_ELSEWHERE: ReadonlyMap<string, string> = new Map([
  ['services', 'processes'],
  ['depends_on', 'after'],
  ['environment', 'env'],
  ['working_dir', 'cwd'],
  ['cmd', 'command'],
]);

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

function checkKey({ properties, propertyNames }: Schema, key: string, parent: Path, locate: Locator): void {
  const fail = (message: string): never => {
    throw errorAt(locate, [...parent, key], message, 'key');
  };
  if (properties ? !Object.hasOwn(properties, key) : RESERVED_KEYS.includes(key)) {
    const known = Object.keys(properties ?? {});
    const hint =
      didYouMean(FROM_ELSEWHERE.get(key) ?? key, known) ||
      (properties ? ` The keys here are: ${known.join(', ')}.` : '');
    fail(`"${key}" is not a valid key${parent.length > 0 ? ` in ${showPath(parent)}` : ''}.${hint}`);
  }
  if (propertyNames && !fitting(propertyNames, key))
    fail(`"${key}" in ${showPath(parent)} must be ${expected(propertyNames)}.`);
}

function checkMapping(schema: Schema, data: Record<string, unknown>, path: Path, locate: Locator): void {
  // A misspelt key comes first, because it may be the one that is missing.
  for (const key of Object.keys(data)) checkKey(schema, key, path, locate);
  const missing = schema.required?.find((key) => data[key] === undefined);
  if (missing) throw errorAt(locate, [...path, missing], `${showPath(path) || 'the config'} needs "${missing}".`);
  for (const [key, value] of Object.entries(data)) {
    const known = schema.properties?.[key];
    if (!known || value !== undefined)
      check(known ?? (schema.additionalProperties as Schema), value, [...path, key], locate);
  }
}

function check(schema: Schema, value: unknown, path: Path, locate: Locator): void {
  const form = fitting(schema, value);
  if (!form) {
    const hint = schema.enum ? didYouMean(String(value), schema.enum) : path.at(-2) === 'command' ? ' Quote it.' : '';
    const name = showPath(path) || 'the config';
    throw errorAt(locate, path, `${name} must be ${expected(schema)}, but it is ${describe(value)}.${hint}`);
  }
  if (form.type === 'object') checkMapping(form, value as Record<string, unknown>, path, locate);
  if (!form.items) return;
  for (const [index, item] of (value as unknown[]).entries()) check(form.items, item, [...path, index], locate);
}

export function checkShape(data: unknown, locate: Locator): StackConfig {
  check(stackSchema, data, [], locate);
  return data as StackConfig;
}
