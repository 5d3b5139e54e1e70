import { ask } from '../../stack/control/client.ts';
import { findSocket, type Selection } from '../find.ts';

export async function signal(signal: string, name: string | undefined, flags: Selection): Promise<void> {
  await ask(await findSocket(flags), `signal ${signal} ${name ?? ''}`);
}
