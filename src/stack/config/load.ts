/** Finds and reads a stack's file. */

import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ConfigError } from '../errors.ts';
import type { Definition, Locator } from './definition.ts';
import { allAtOnce } from './findings.ts';
import { type ForemanOptions, readForemanFile } from './foreman.ts';
import { readProcfile } from './procfile.ts';
import { checkShape } from './shape.ts';
import { readText } from './text.ts';
import { parseYaml } from './yaml.ts';

const NAMES = ['brood.yaml', 'brood.yml'];
const OTHERS = /^(Procfile\..+|(process-compose|mprocs)\.ya?ml)$/;

export type LoadOptions = Omit<ForemanOptions, 'procfile'>;

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

function findIn(folder: string, { root }: LoadOptions): string {
  const own = NAMES.map((name) => join(folder, name)).find((path) => existsSync(path));
  if (own) return own;
  const defaults = readForemanFile(folder);
  const usual = join(root ?? defaults.root ?? folder, 'Procfile');
  if (defaults.procfile || existsSync(usual)) return defaults.procfile ?? usual;
  const other = readdirSync(folder).find((name) => OTHERS.test(name));
  const advice = other
    ? `There is ${other}: try "-f ${join(folder, other)}".`
    : 'Write one, name a file with -f, or use "brood run".';
  throw new ConfigError(`there is no brood.yaml or Procfile in ${realpathSync(folder)}. ${advice}`);
}

function isProcfile(name: string, text: string): boolean {
  if (/\.(ya?ml|json)$/i.test(name)) return false;
  return /procfile/i.test(basename(name)) || !/^(processes:|\{|[ \t]+[^\s#])/m.test(text);
}

function originOf(name: string, { envFiles, root }: LoadOptions): Pick<Definition, 'folder' | 'file' | 'envFiles'> {
  const beside = realpathSync(dirname(name));
  if (root !== undefined && !isFolder(root)) throw new ConfigError(`the root ${root} is not a folder.`);
  const folder = root === undefined ? beside : realpathSync(root);
  return { folder, file: join(beside, basename(name)), envFiles: envFiles?.map((path) => resolve(path)) };
}

function loadProcfile(text: string, name: string, options: LoadOptions): Definition {
  const origin = originOf(name, options);
  const { config, locate, names, warnings } = readProcfile(text, name, options);
  const hasOwnEnv = origin.envFiles || origin.folder === realpathSync('.');
  if (!hasOwnEnv && statSync('.env', { throwIfNoEntry: false })?.isFile() && !existsSync(join(origin.folder, '.env')))
    warnings.push(`./.env is not read, because brood looks for it beside ${name}. To read it, add "-e .env".`);
  return { ...origin, config, locate, warnings, procfile: { names, basePort: options.basePort } };
}

function shaped(data: unknown, locate: Locator): Pick<Definition, 'config' | 'locate' | 'mistakes'> {
  const { config, mistakes } = checkShape(data, locate);
  if (!config) throw allAtOnce(mistakes);
  return { config, locate, mistakes };
}

/** `given` is a file, or a folder to look in. */
export function loadFile(given = '.', options: LoadOptions = {}): Definition {
  const name = isFolder(given) ? findIn(given, options) : given;
  const text = readText(name, name);
  if (isProcfile(name, text)) {
    const flags = Object.entries(options).filter(([, value]) => value !== undefined);
    return loadProcfile(text, name, {
      ...readForemanFile(isFolder(given) ? given : '.'),
      ...Object.fromEntries(flags),
    });
  }
  if ((options.formation ?? options.basePort) !== undefined)
    throw new ConfigError(`-m and -p are for a Procfile. In ${name}, use "replicas" and "ports".`);
  if ((options.graceSeconds ?? options.root) !== undefined)
    throw new ConfigError(`-t and --root are for a Procfile. In ${name}, use "stop.grace" and "cwd".`);
  const { data, locate } = parseYaml(text, name);
  return { ...originOf(name, options), ...shaped(data, locate) };
}

export function loadObject(config: unknown, folder = process.cwd()): Definition {
  return { ...shaped(config, () => ''), folder };
}
