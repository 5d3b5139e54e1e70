import { isolatedIf } from '../../stack/config/definition.ts';
import { loadFile } from '../../stack/config/load.ts';
import { runInForeground } from '../foreground.ts';
import { type FileFlags, loadOptions } from './file-flags.ts';
import { valuesOf } from './point-flag.ts';

export interface UpFlags extends FileFlags {
  detach?: boolean;
  out?: string;
  isolate?: boolean;
  json?: boolean;
  set?: string[];
  timestamps?: boolean;
  /** This is the process that `detach` has started. */
  detached?: boolean;
}

export async function up(only: string[], flags: UpFlags): Promise<void> {
  if (flags.detach && !flags.detached)
    return (await import('../detach.ts')).startDetached('up', 'See brood ps, logs and stop.');
  const definition = isolatedIf(flags.isolate, loadFile(flags.file, loadOptions(flags)));
  const onOpen = flags.detached ? (await import('../detach.ts')).reportRunToStarter : undefined;
  const { out, json, timestamps, set } = flags;
  await runInForeground(definition, { only, out, json, timestamps, values: await valuesOf(definition, set), onOpen });
}
