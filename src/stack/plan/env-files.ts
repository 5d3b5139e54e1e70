import { statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import type { Definition } from '../config/definition.ts';
import { parseEnvFile } from '../config/env-file.ts';
import { readText } from '../config/text.ts';
import { Scope, type Variables } from './scope.ts';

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

/** Each is read once, so that the runs of a sweep see the same. */
const cache = new WeakMap<Definition, Map<string, Variables>>();

function readFiles(definition: Definition, scope: Scope): Map<string, Variables> {
  const known = cache.get(definition) ?? new Map<string, Variables>();
  cache.set(definition, known);
  return new Map(
    pathsOf(definition, scope).map((path) => {
      const name = relative('', path).startsWith('..') ? path : relative('', path);
      const variables = known.get(path) ?? parseEnvFile(readText(path, name), name, definition.procfile !== undefined);
      known.set(path, variables);
      return [path, variables];
    }),
  );
}

/** What the files themselves say, by their paths, for a run with these values. */
export function envFileContents(definition: Definition, values: Record<string, string>): Map<string, Variables> {
  return readFiles(definition, new Scope(definition.locate, new Map(), new Map(Object.entries(values))));
}

/** The caller's environment wins over the files, but for a Procfile, where foreman has it the other way. */
export function readEnvFiles(definition: Definition, scope: Scope): Variables {
  const variables = new Map([...readFiles(definition, scope).values()].flatMap((file) => [...file]));
  return definition.procfile
    ? variables
    : new Map([...variables].map(([name, value]) => [name, scope.get(name) ?? value]));
}
