import type { Definition } from '../../stack/config/definition.ts';
import { type LoadOptions, loadFile } from '../../stack/config/load.ts';

/** The flags of the commands that read a stack's file. All but the first are foreman's. */
export interface FileFlags {
  file?: string;
  procfile?: string;
  env?: string[];
  formation?: string;
  port?: number;
  root?: string;
}

export function loadOptions({ env, formation, port, root }: FileFlags): LoadOptions {
  return { envFiles: env?.flatMap((list) => list.split(',')), formation, basePort: port, root };
}

export function loadStack(flags: FileFlags, graceSeconds?: number): Definition {
  return loadFile(flags.file ?? flags.procfile, { ...loadOptions(flags), graceSeconds });
}
