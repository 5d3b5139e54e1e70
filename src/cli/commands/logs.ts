import { sendRequests } from '../../stack/control/client.ts';
import type { LogsReply } from '../../stack/control/requests.ts';
import { findSocket, type Selection } from '../find.ts';
import { writePrefixed } from '../render/prefixer.ts';
import { print } from '../render/print.ts';
import { paletteFor, prefixes } from '../render/style.ts';

export interface LogsFlags extends Selection {
  follow?: boolean;
}

export async function logs(name: string | undefined, flags: LogsFlags): Promise<void> {
  const request = `${flags.follow ? 'follow' : 'logs'} ${name ?? ''}`;
  let prefixOf: Map<string, Buffer> | undefined;
  for await (const { members, output } of sendRequests<LogsReply>(await findSocket(flags), request)) {
    prefixOf ??= prefixes(members, paletteFor(1));
    const pieces: Buffer[] = [];
    for (const { member, base64 } of output) {
      writePrefixed(prefixOf.get(member) as Buffer, Buffer.from(base64, 'base64'), (bytes) =>
        pieces.push(Buffer.from(bytes)),
      );
    }
    await print(Buffer.concat(pieces));
    if (!flags.follow) return;
  }
}
