import { statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import type { Definition } from '../config/definition.ts';
import { parseEnvFile } from '../config/env-file.ts';
import { readText } from '../config/text.ts';
import type { Scope, Variables } from './scope.ts';

function pathsOf({ config, envFiles, file, folder }: Definition, scope: Scope): readonly string[] {
  if (envFiles) return envFiles;
  if (config.env_file === undefined) {
    // A folder of that name is a Python environment.
    const usual = join(folder, '.env');
    return file && statSync(usual, { throwIfNoEntry: false })?.isFile() ? [usual] : [];
  }
  return [config.env_file].flat().map((written, index) => {
    const path = resolve(folder, scope.text(['env_file', index], written));
    if (!statSync(path, { throwIfNoEntry: false }))
      scope.fail(['env_file', index], `the env file ${path} does not exist.`);
    return path;
  });
}

/** The caller's environment wins over the files, but for a Procfile, where foreman has it the other way. */
export function readEnvFiles(definition: Definition, scope: Scope): Variables {
  const likeForeman = definition.procfile !== undefined;
  const variables = new Map<string, string>();
  for (const path of pathsOf(definition, scope)) {
    const name = relative('', path).startsWith('..') ? path : relative('', path);
    for (const [key, value] of parseEnvFile(readText(path, name), name, likeForeman)) {
      variables.set(key, likeForeman ? value : (scope.get(key) ?? value));
    }
  }
  return variables;
}
