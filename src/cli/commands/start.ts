import { ask } from '../../stack/control/client.ts';
import { ConfigError, StackError } from '../../stack/errors.ts';
import { findSocket, NoStackError, type Selection } from '../find.ts';

/** foreman's `start` is brood's `up`. */
export async function start(names: string[], flags: Selection): Promise<void> {
  const advice = `To start the stack, run "brood up${names.length > 0 ? ` ${names.join(' ')}` : ''}". "brood start NAME" starts one member of a running stack.`;
  if (names.some((name) => name.startsWith('-'))) throw new ConfigError(advice);
  const socket = await findSocket(flags).catch((error: unknown) => {
    throw error instanceof NoStackError ? new StackError(`${error.message}\n${advice}`, error.code) : error;
  });
  if (names.length === 0)
    throw new ConfigError('the stack is running. Name the member to start: "brood ps" lists them.');
  await ask(socket, `start-member ${names.join(' ')}`);
}
