import { statSync } from 'node:fs';
import { join, relative } from 'node:path';
import type { Definition, Path } from '../config/definition.ts';
import { type EnvEntry, parseEnvEntries } from '../config/env-file.ts';
import { Findings } from '../config/findings.ts';
import { readText } from '../config/text.ts';
import type { EnvFileConfig, EnvFilesConfig } from '../config/types.ts';
import { ConfigError } from '../errors.ts';
import { expand, type LookUp, UnsetVariable } from './expand.ts';
import { Scope, type Variables } from './scope.ts';

const VARIABLE = /\$(?:\{([A-Za-z_]\w*)[:}]|([A-Za-z_]\w*))/g;

function listed(folder: string, scope: Scope, at: Path, config: EnvFilesConfig): EnvFileConfig[] {
  return [config].flat().flatMap((written, index) => {
    const file: EnvFileConfig = typeof written === 'string' ? { path: written } : written;
    const path = scope.path([...at, index], file.path, folder);
    if (statSync(path, { throwIfNoEntry: false })) return { ...file, path };
    if (file.optional) return [];
    return scope.fail(
      [...at, index],
      `the env file ${path} does not exist. If it may be missing, write { path: ${file.path}, optional: true }.`,
    );
  });
}

function filesOfStack({ config, envFiles, file, folder }: Definition, scope: Scope): EnvFileConfig[] {
  if (envFiles) return envFiles.map((path) => ({ path }));
  if (config.env_file !== undefined) return listed(folder, scope, ['env_file'], config.env_file);
  // A folder of that name is a Python environment.
  const path = join(folder, '.env');
  return file && statSync(path, { throwIfNoEntry: false })?.isFile() ? [{ path }] : [];
}

function filesOfProcess({ config, folder }: Definition, scope: Scope, name: string): EnvFileConfig[] {
  return listed(folder, scope, ['processes', name, 'env_file'], config.processes[name]?.env_file ?? []);
}

/** Each is read once, so that the runs of a sweep see the same. */
const cache = new WeakMap<Definition, Map<string, EnvEntry[]>>();

function entriesOf(definition: Definition, path: string): EnvEntry[] {
  const known = cache.get(definition) ?? new Map<string, EnvEntry[]>();
  const name = relative('', path).startsWith('..') ? path : relative('', path);
  const entries = known.get(path) ?? parseEnvEntries(readText(path, name), name, definition.procfile !== undefined);
  cache.set(definition, known.set(path, entries));
  return entries;
}

/** It never runs a command: `$(...)` stays as it is. */
function expanded({ name, value, template, place }: EnvEntry, lookUp: LookUp): string {
  if (template === undefined) return value;
  const braced = template.replace(/\\\$|\$\$/g, '\0').replace(/\$([A-Za-z_]\w*)/g, (_, name: string) => `\${${name}}`);
  try {
    return expand(braced, lookUp).replaceAll('\0', '$');
  } catch (error) {
    if (!(error instanceof UnsetVariable || error instanceof SyntaxError)) throw error;
    // The value is not shown: it may be a secret.
    const why =
      error instanceof UnsetVariable ? error.message : 'it has a "${" that is neither ${NAME} nor ${NAME:-default}.';
    throw new ConfigError(
      `${place()}: ${name} cannot be expanded: ${why} Between single quotes, a value stays as it is.`,
    );
  }
}

function warnIfMeantToExpand({ name, template = '', place }: EnvEntry, lookUp: LookUp, scope: Scope): void {
  const [used] = [...template.matchAll(VARIABLE)].filter(
    ([, braced, bare = '']) => braced ?? lookUp(bare) !== undefined,
  );
  if (!used) return;
  scope.findings.warn(
    `${place()}: \${${used[1] ?? used[2]}} in ${name} stays as it is. To expand it, list the file in brood.yaml as "env_file: [{ path: FILE, expand: true }]". To keep it, use single quotes.`,
  );
}

/** The caller's environment wins over the files, but for a Procfile, where foreman has it the other way. */
function variablesOf(definition: Definition, scope: Scope, files: readonly EnvFileConfig[]): Variables {
  const variables = new Map<string, string>();
  const lookUp: LookUp = (name) => variables.get(name) ?? scope.get(name);
  for (const file of files) {
    for (const entry of entriesOf(definition, file.path)) {
      const callers =
        !definition.procfile && Object.hasOwn(process.env, entry.name) ? process.env[entry.name] : undefined;
      if (!file.expand && callers === undefined) warnIfMeantToExpand(entry, lookUp, scope);
      variables.set(entry.name, callers ?? (file.expand ? expanded(entry, lookUp) : entry.value));
    }
  }
  return variables;
}

/** Of the stack, or of one process. */
export function readEnvFiles(definition: Definition, scope: Scope, process?: string): Variables {
  const files = (): EnvFileConfig[] =>
    process === undefined ? filesOfStack(definition, scope) : filesOfProcess(definition, scope, process);
  const variables = scope.findings.attempt(() => variablesOf(definition, scope, files()));
  scope.findings.lacksVariables ||= !variables;
  return variables ?? new Map();
}

/** What the files themselves say, by their paths, for a run with these values. */
export function envFileContents(definition: Definition, values: Record<string, string>): Map<string, Variables> {
  const scope = new Scope(definition.locate, new Findings({}), new Map(), new Map(Object.entries(values)));
  // A process's path may use variables that only its run has.
  const own = Object.keys(definition.config.processes).flatMap(
    (name) => scope.findings.attempt(() => filesOfProcess(definition, scope, name)) ?? [],
  );
  return new Map(
    [...filesOfStack(definition, scope), ...own].map(({ path }) => [
      path,
      new Map(entriesOf(definition, path).map(({ name, value }) => [name, value])),
    ]),
  );
}
