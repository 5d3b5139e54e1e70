import { loadFile } from '../../stack/config/load.ts';
import { runInForeground } from '../foreground.ts';

export interface UpFlags {
  file?: string;
}

export async function up(flags: UpFlags): Promise<void> {
  await runInForeground(loadFile(flags.file));
}
