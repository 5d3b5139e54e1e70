import { ask } from '../../stack/control/client.ts';
import type { Changes } from '../../stack/control/controlled.ts';
import { findSocket, type Selection } from '../find.ts';
import { print } from '../render/print.ts';

export async function reload(flags: Selection): Promise<void> {
  const { warnings, ...changes } = await ask<Changes & { warnings: string[] }>(await findSocket(flags), 'reload');
  for (const warning of warnings) process.stderr.write(`brood: ${warning}\n`);
  const lines = Object.entries(changes).flatMap(([what, names]) =>
    names.length > 0 ? `${what} ${names.join(', ')}\n` : [],
  );
  await print(lines.join('') || 'no member has changed\n');
}
