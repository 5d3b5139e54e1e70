import { isUnderNohup } from '../../sys/host/self.ts';
import { runInForeground } from '../foreground.ts';
import { type ProgramFlags, programDefinition } from './program-flags.ts';

export interface RunFlags extends ProgramFlags {
  out?: string;
}

export async function run(program: string[], flags: RunFlags): Promise<void> {
  // At logout, a shell sends SIGHUP to the caller's group.
  const foreground = { group: isUnderNohup() ? 'session' : 'inherit', isCopied: flags.out !== undefined } as const;
  await runInForeground(programDefinition(program, flags, { placeholders: [], foreground }), { out: flags.out });
}
