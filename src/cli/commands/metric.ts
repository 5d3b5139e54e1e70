import { ask } from '../../stack/control/client.ts';
import { ConfigError } from '../../stack/errors.ts';
import { findSocket, type Selection } from '../find.ts';

export async function metric(name: string, value: string, step: string | undefined, flags: Selection): Promise<void> {
  const words = step === undefined ? [name, value] : [name, value, step];
  const broken = words.find((word) => !/^\S+$/.test(word));
  if (broken !== undefined)
    throw new ConfigError(`a metric's name, value and step are one word each, and ${JSON.stringify(broken)} is not.`);
  const socket = await findSocket(flags);
  const member = socket === process.env.BROOD_SOCKET ? process.env.BROOD_MEMBER : undefined;
  await ask(socket, `metric ${words.join(' ')}${member ? ` member=${member}` : ''}`);
}
