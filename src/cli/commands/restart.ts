import { ask } from '../../stack/control/client.ts';
import { findSocket, type Selection } from '../find.ts';

export async function restart(name: string, flags: Selection): Promise<void> {
  await ask(await findSocket(flags), `restart ${name}`);
}
