import { loadFile } from '../../stack/config/load.ts';
import { previewPlan } from '../../stack/open.ts';
import { stepsOf } from '../../stack/plan/order.ts';
import { print } from '../render/print.ts';
import { type FileFlags, loadOptions } from './file-flags.ts';
import { valuesOf } from './point-flag.ts';

export async function check(only: string[], flags: FileFlags & { set?: string[] }): Promise<void> {
  const definition = loadFile(flags.file, loadOptions(flags));
  const { members, file } = await previewPlan(definition, { only, values: await valuesOf(definition, flags.set) });
  const steps: string[][] = [];
  const stepOf = stepsOf(members);
  for (const { name, main } of members) {
    const step = stepOf.get(name) ?? 0;
    steps[step] ??= [];
    steps[step].push(main ? `${name} (main)` : name);
  }
  await print(
    `${file} is valid. Start order:\n${steps.map((names, step) => `  ${step + 1}. ${names.join(', ')}\n`).join('')}`,
  );
}
