import { adHocDefinition } from '../../stack/config/adhoc.ts';
import { isUnderNohup } from '../../sys/host/self.ts';
import { runInForeground } from '../foreground.ts';

export interface RunFlags {
  with?: string[];
  timeout?: number;
}

export async function run(program: string[], flags: RunFlags): Promise<void> {
  await runInForeground(
    adHocDefinition({ program, companions: flags.with ?? [], timeoutMs: flags.timeout, hangUpProof: isUnderNohup() }),
  );
}
