import { ask } from '../../stack/control/client.ts';
import { findSocket, type Selection } from '../find.ts';

export async function restart(name: string, flags: Selection): Promise<void> {
  const { stale } = await ask<{ stale?: boolean }>(await findSocket(flags), `restart ${name}`);
  if (stale)
    process.stderr.write(
      `brood: the stack's file or an env file has changed, but ${name} was restarted as it was before. To use the change, run "brood reload".\n`,
    );
}
