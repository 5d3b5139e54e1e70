import { loadFile } from '../../stack/config/load.ts';
import { previewPlan } from '../../stack/open.ts';
import { stepsOf } from '../../stack/plan/order.ts';
import { print } from '../render/print.ts';
import { type FileFlags, loadOptions } from './file-flags.ts';

export async function check(only: string[], flags: FileFlags): Promise<void> {
  const { members, file } = await previewPlan(loadFile(flags.file, loadOptions(flags)), { only });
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
