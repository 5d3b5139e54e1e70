/** Finds and reads a stack's file. */

import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ConfigError } from '../errors.ts';
import type { Definition } from './definition.ts';
import { checkShape } from './shape.ts';
import { readText } from './text.ts';
import { parseYaml } from './yaml.ts';

const NAMES = ['brood.yaml', 'brood.yml'];

function findIn(folder: string): string {
  const found = NAMES.map((name) => join(folder, name)).find((path) => existsSync(path));
  if (found) return found;
  throw new ConfigError(
    `there is no brood.yaml in ${realpathSync(folder)}. Write one, name a file with -f, or use "brood run".`,
  );
}

/** `given` is a file, or a folder to look in. */
export function loadFile(given = '.'): Definition {
  const name = existsSync(given) && statSync(given).isDirectory() ? findIn(given) : given;
  const text = readText(name, name);
  const folder = realpathSync(dirname(name));
  const { data, locate } = parseYaml(text, name);
  return { config: checkShape(data, locate), folder, file: join(folder, basename(name)), locate };
}

export function loadObject(config: unknown): Definition {
  const locate = (): string => '';
  return { config: checkShape(config, locate), folder: process.cwd(), locate };
}
