import { converse } from '../../stack/control/client.ts';
import type { LogsReply } from '../../stack/control/requests.ts';
import { findSocket, type Selection } from '../find.ts';
import { print } from '../render/print.ts';
import { paletteFor, prefixed, prefixes } from '../render/style.ts';

export interface LogsFlags extends Selection {
  follow?: boolean;
}

export async function logs(name: string | undefined, flags: LogsFlags): Promise<void> {
  const request = `${flags.follow ? 'follow' : 'logs'} ${name ?? ''}`;
  let prefixOf: Map<string, string> | undefined;
  for await (const { members, output } of converse<LogsReply>(await findSocket(flags), request)) {
    prefixOf ??= prefixes(members, paletteFor(1));
    const text = output.map(({ member, base64 }) => prefixed(prefixOf?.get(member) ?? '', atob(base64))).join('');
    await print(Buffer.from(text, 'latin1'));
    if (!flags.follow) return;
  }
}
