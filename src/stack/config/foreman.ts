/** foreman's flags, and its file of defaults for them. */

import { existsSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { errorAt } from './definition.ts';
import { readText } from './text.ts';
import { parseYaml } from './yaml.ts';

export interface ForemanOptions {
  procfile?: string | undefined;
  /** In place of `env_file`, relative to the working directory. */
  envFiles?: readonly string[] | undefined;
  formation?: string | undefined;
  basePort?: number | undefined;
  graceSeconds?: number | undefined;
  /** The members' working directory. */
  root?: string | undefined;
}

/** Its other keys are for colours, or for `foreman export`. */
export function readForemanFile(folder: string): ForemanOptions {
  const name = join(folder, '.foreman');
  if (!existsSync(name)) return {};
  const { data, locate } = parseYaml(readText(name, name), name);
  if (typeof data !== 'object' || Array.isArray(data))
    throw errorAt(locate, [], 'this must have lines such as "port: 3000".');
  const read = (key: string, form = /./, what = 'text'): string | undefined => {
    // Ruby writes a symbol with a colon in front.
    const written = [key, `:${key}`].find((each) => Object.hasOwn(data ?? {}, each));
    const value = written && (data as Record<string, unknown>)[written];
    if (value === undefined || value === null) return undefined;
    if (typeof value === 'string' && form.test(value)) return value;
    throw errorAt(locate, [written ?? key], `${key} must be ${what}.`);
  };
  const path = (written: string): string => (isAbsolute(written) ? written : join(folder, written));
  const [procfile, root] = [read('procfile'), read('root')].map((written) => written && path(written));
  const [port, seconds] = [
    read('port', /^[1-9]\d{0,4}$/, 'a port'),
    read('timeout', /^\d+(\.\d+)?$/, 'a number of seconds'),
  ];
  return {
    procfile,
    root,
    envFiles: read('env')?.split(',').map(path),
    formation: read('formation') ?? read('concurrency'),
    basePort: port === undefined ? undefined : Number(port),
    graceSeconds: seconds === undefined ? undefined : Number(seconds),
  };
}
