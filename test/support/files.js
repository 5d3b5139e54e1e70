import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect } from 'vitest';

export const root = resolve(import.meta.dirname, '../..');

/** A path in the test's own folder. */
export const here = (...parts) => resolve(process.env.TEST_FOLDER, ...parts);
export const exists = (name) => existsSync(here(name));
export const read = (name) => readFileSync(here(name), 'utf8');

export function write(name, content, mode = 0o644) {
  mkdirSync(dirname(here(name)), { recursive: true });
  writeFileSync(here(name), content, { mode });
  return here(name);
}

export const script = (name, body) => write(name, `#!/bin/sh\n${body}\n`, 0o755);

/** Waits until the file holds a whole line, and returns its text. */
export async function written(name) {
  await expect.poll(() => exists(name) && read(name), { message: `waiting for ${name}` }).toMatch(/\n$/);
  return read(name).trimEnd();
}

export const pidIn = async (name) => Number(await written(name));

/** Shell code that waits for a file, and gives up when the test's folder is gone. */
export const untilFile = (name) =>
  `while [ ! -e "$TEST_FOLDER/${name}" ] && [ -d "$TEST_FOLDER" ]; do sleep 0.02; done`;

/** A copy of the built package that any user can read. */
export function copyOfPackage() {
  for (const part of ['dist', 'prebuilds', 'package.json'])
    cpSync(join(root, part), here('package', part), { recursive: true });
  return here('package');
}

/** A sweep's results.jsonl. */
export const results = (out = 'out') => jsonLines(`${out}/results.jsonl`);

/** The objects of a JSON Lines file, which may be empty. */
export const jsonLines = (name) =>
  read(name)
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
