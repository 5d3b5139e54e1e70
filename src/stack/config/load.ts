/** Finds and reads a stack's file. */

import { existsSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ConfigError } from '../errors.ts';
import type { Definition } from './definition.ts';
import { readProcfile } from './procfile.ts';
import { checkShape } from './shape.ts';
import { readText } from './text.ts';
import { parseYaml } from './yaml.ts';

const NAMES = ['brood.yaml', 'brood.yml', 'Procfile'];

/** foreman's flags. */
export interface LoadOptions {
  /** In place of `env_file`, relative to the working directory. */
  envFiles?: readonly string[] | undefined;
  formation?: string | undefined;
  basePort?: number | undefined;
}

function findIn(folder: string): string {
  const found = NAMES.map((name) => join(folder, name)).find((path) => existsSync(path));
  if (found) return found;
  throw new ConfigError(
    `there is no brood.yaml or Procfile in ${realpathSync(folder)}. Write one, name a file with -f, or use "brood run".`,
  );
}

function isProcfile(name: string, text: string): boolean {
  if (/\.(ya?ml|json)$/i.test(name)) return false;
  return /procfile/i.test(basename(name)) || !/^(processes:|\{|[ \t]+[^\s#])/m.test(text);
}

/** `given` is a file, or a folder to look in. */
export function loadFile(given = '.', { envFiles, formation, basePort }: LoadOptions = {}): Definition {
  const name = existsSync(given) && statSync(given).isDirectory() ? findIn(given) : given;
  const text = readText(name, name);
  const folder = realpathSync(dirname(name));
  const origin = { folder, file: join(folder, basename(name)), envFiles: envFiles?.map((path) => resolve(path)) };
  if (isProcfile(name, text)) {
    const { config, locate, names } = readProcfile(text, name, formation);
    return { ...origin, config, locate, procfile: { names, basePort } };
  }
  if (formation !== undefined || basePort !== undefined) {
    throw new ConfigError(`-m and -p are for a Procfile. In ${name}, use "replicas" and "ports".`);
  }
  const { data, locate } = parseYaml(text, name);
  return { ...origin, config: checkShape(data, locate), locate };
}

export function loadObject(config: unknown): Definition {
  const locate = (): string => '';
  return { config: checkShape(config, locate), folder: process.cwd(), locate };
}
