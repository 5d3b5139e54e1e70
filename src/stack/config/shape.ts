/** Checks data against the schema, and puts the first complaint into words. */

import * as v from 'valibot';
import { didYouMean } from '../../values/suggest.ts';
import { errorAt, type Locator, type Path, showPath } from './definition.ts';
import { stackSchema } from './schema.ts';
import type { StackConfig } from './types.ts';

type Issue = v.BaseIssue<unknown>;

/** The parts of a valibot schema that say what lies below it. */
interface Branch {
  type: string;
  message?: string;
  wrapped?: Branch;
  entries?: Record<string, Branch>;
  value?: Branch;
  options?: unknown[];
}

const FROM_ELSEWHERE: ReadonlyMap<string, string> = new Map([
  ['services', 'processes'],
  ['depends_on', 'after'],
  ['environment', 'env'],
  ['working_dir', 'cwd'],
  ['cmd', 'command'],
]);

function below(schema: Branch | undefined, key: string | number): Branch | undefined {
  const inner = schema?.entries && Object.hasOwn(schema.entries, key) ? schema.entries[key] : schema?.value;
  return inner?.wrapped ?? inner;
}

function schemaAt(path: Path): Branch | undefined {
  return path.reduce(below, stackSchema as unknown as Branch | undefined);
}

function describe(value: unknown): string {
  if (value === null || value === undefined) return 'empty';
  if (typeof value === 'object') return Array.isArray(value) ? 'a list' : 'a mapping';
  return JSON.stringify(String(value).slice(0, 60));
}

function wrongValue(locate: Locator, path: Path, expected: string | undefined, value: unknown, hint = ''): Error {
  return errorAt(
    locate,
    path,
    `${showPath(path) || 'the config'} must be ${expected}, but it is ${describe(value)}.${hint}`,
  );
}

/** valibot takes a list for a mapping, and silently drops keys such as `constructor`. */
function checkMappings(data: unknown, schema: Branch | undefined, path: Path, locate: Locator): void {
  if (!(schema?.entries || schema?.value) || typeof data !== 'object' || data === null) return;
  if (Array.isArray(data)) throw wrongValue(locate, path, schema.message, data);
  for (const [key, value] of Object.entries(data)) {
    const known = Object.keys(schema.entries ?? {});
    if (schema.entries ? !known.includes(key) : ['__proto__', 'constructor', 'prototype'].includes(key)) {
      const hint =
        didYouMean(FROM_ELSEWHERE.get(key) ?? key, known) ||
        (schema.entries ? ` The keys here are: ${known.join(', ')}.` : '');
      const owner = path.length > 0 ? ` in ${showPath(path)}` : '';
      throw errorAt(locate, [...path, key], `"${key}" is not a valid key${owner}.${hint}`, 'key');
    }
    checkMappings(value, below(schema, key), [...path, key], locate);
  }
}

function explain(issue: Issue, above: Path, locate: Locator): Error {
  const path = [...above, ...(issue.path ?? []).map(({ key }) => key as string | number)];
  // Of a union's alternatives, the one that got furthest is the one that was meant.
  const deeper = issue.issues?.find((inner) => inner.path);
  if (deeper) return explain(deeper, path, locate);

  const parent = path.slice(0, -1);
  if (issue.path?.at(-1)?.origin === 'key') {
    if (issue.type === 'strict_object')
      return errorAt(locate, path, `${showPath(parent) || 'the config'} needs "${path.at(-1)}".`);
    return errorAt(locate, path, `"${path.at(-1)}" in ${showPath(parent)} must be ${issue.message}.`, 'key');
  }
  let hint = '';
  if (issue.type === 'picklist') hint = didYouMean(String(issue.input), (schemaAt(path)?.options ?? []) as string[]);
  else if (parent.at(-1) === 'command') hint = ' Quote it.';
  return wrongValue(locate, path, issue.message, issue.input, hint);
}

export function checkShape(data: unknown, locate: Locator): StackConfig {
  checkMappings(data, schemaAt([]), [], locate);
  const { issues } = v.safeParse(stackSchema, data, { abortEarly: true });
  if (issues) throw explain(issues[0], [], locate);
  return data as StackConfig;
}
