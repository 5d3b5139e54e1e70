import { sendRequests } from '../../stack/control/client.ts';
import type { LogsReply } from '../../stack/control/requests.ts';
import { findSocket, type Selection } from '../find.ts';
import { print } from '../render/print.ts';
import { SharedLines } from '../render/shared-lines.ts';
import { paletteFor, prefixes, timestamp } from '../render/style.ts';

export interface LogsFlags extends Selection {
  follow?: boolean;
  timestamps?: boolean;
}

export async function logs(name: string | undefined, flags: LogsFlags): Promise<void> {
  const request = `${flags.follow ? 'follow' : 'logs'} ${name ?? ''}`;
  const palette = paletteFor(1);
  const lines = new Map<string, SharedLines>();
  for await (const { members, output } of sendRequests<LogsReply>(await findSocket(flags), request)) {
    const prefixOf = prefixes(members, palette);
    const pieces: Buffer[] = [];
    for (const { member, time, base64 } of output) {
      // A run that was started before brood was upgraded has no times.
      const before = flags.timestamps && time ? timestamp(new Date(time), palette) : '';
      const own = lines.get(member) ?? new SharedLines();
      lines.set(member, own);
      pieces.push(own.convert(Buffer.from(before + prefixOf.get(member)), Buffer.from(base64, 'base64')));
    }
    await print(Buffer.concat(pieces));
    if (!flags.follow) return;
  }
}
