import { writeReport } from '../../report/write.ts';
import { parseCriterion } from '../../sweep/best.ts';
import { print } from '../render/print.ts';

export interface ReportFlags {
  best?: string;
  output?: string;
}

/** Only the path goes to stdout, so that it can be handed to a browser. */
export async function report(folder: string, { best, output }: ReportFlags): Promise<void> {
  const { path, notice, warning } = writeReport(folder, {
    best: best === undefined ? undefined : parseCriterion(best),
    output,
  });
  if (warning) process.stderr.write(`brood: ${warning}\n`);
  process.stderr.write(`brood: ${notice ?? 'the report is ready. Open this file in a browser:'}\n`);
  await print(`${path}\n`);
}
