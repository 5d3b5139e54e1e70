import type { LoadOptions } from '../../stack/config/load.ts';

/** The flags of the commands that read a stack's file. */
export interface FileFlags {
  file?: string;
  env?: string[];
  formation?: string;
  port?: number;
}

export function loadOptions({ env, formation, port }: FileFlags): LoadOptions {
  return { envFiles: env?.flatMap((list) => list.split(',')), formation, basePort: port };
}
