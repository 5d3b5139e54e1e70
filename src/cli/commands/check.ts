import { previewPlan } from '../../stack/open.ts';
import { stepsOf } from '../../stack/plan/order.ts';
import { print } from '../render/print.ts';
import { type FileFlags, loadStack } from './file-flags.ts';
import { valuesOf } from './point-flag.ts';

export async function check(only: string[], flags: FileFlags & { set?: string[] }): Promise<void> {
  const definition = loadStack(flags);
  const { members, file, warnings } = await previewPlan(definition, {
    only,
    values: await valuesOf(definition, flags.set),
  });
  for (const warning of warnings) process.stderr.write(`brood: ${warning}\n`);
  const steps: string[][] = [];
  const stepOf = stepsOf(members);
  for (const { name, main, manual } of members) {
    const step = stepOf.get(name) ?? 0;
    steps[step] ??= [];
    steps[step].push(main || manual ? `${name} (${main ? 'main' : 'manual'})` : name);
  }
  await print(
    `${file} is valid. Start order:\n${steps.map((names, step) => `  ${step + 1}. ${names.join(', ')}\n`).join('')}`,
  );
}
