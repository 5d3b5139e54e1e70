import { loadFile } from '../../stack/config/load.ts';
import { runInForeground } from '../foreground.ts';
import { type FileFlags, loadOptions } from './file-flags.ts';

export interface UpFlags extends FileFlags {
  detach?: boolean;
  out?: string;
  json?: boolean;
  /** This is the process that `detach` has started. */
  detached?: boolean;
}

export async function up(only: string[], flags: UpFlags): Promise<void> {
  if (flags.detach && !flags.detached) return (await import('../detach.ts')).startDetached();
  const definition = loadFile(flags.file, loadOptions(flags));
  const onOpen = flags.detached ? (await import('../detach.ts')).reportToStarter : undefined;
  await runInForeground(definition, { only, out: flags.out, json: flags.json, onOpen });
}
