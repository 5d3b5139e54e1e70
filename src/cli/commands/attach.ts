import { dieOf } from '../../sys/host/self.ts';
import { Attachment } from '../attachment.ts';
import { findSocket, type Selection } from '../find.ts';
import { needTerminal } from '../need-terminal.ts';
import { handleSignals } from '../signals.ts';

export async function attach(name: string, flags: Selection): Promise<void> {
  needTerminal('brood attach');
  const attachment = await Attachment.open(await findSocket(flags), name);
  const end = (signal: NodeJS.Signals): void => {
    attachment.leave();
    dieOf(signal, false);
  };
  handleSignals({ end, kill: () => {} });
  const hasLeft = await attachment.run();
  process.stderr.write(`brood: ${hasLeft ? `you have left ${name}, which keeps running` : `${name} has ended`}.\n`);
}
