import { adHocDefinition } from '../../stack/config/adhoc.ts';
import { isUnderNohup } from '../../sys/host/self.ts';
import { runInForeground } from '../foreground.ts';

export interface RunFlags {
  with?: string[];
  wait?: string[];
  timeout?: number;
  grace?: number;
  out?: string;
}

export async function run(program: string[], flags: RunFlags): Promise<void> {
  const definition = adHocDefinition({
    program,
    companions: flags.with ?? [],
    waitFor: flags.wait ?? [],
    timeoutMs: flags.timeout,
    graceMs: flags.grace,
    isCopied: flags.out !== undefined,
    hangUpProof: isUnderNohup(),
  });
  await runInForeground(definition, { out: flags.out });
}
