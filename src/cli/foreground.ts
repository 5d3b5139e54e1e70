/** Runs a stack as this process's one job, and ends the process as the run ends. */

import type { Definition } from '../stack/config/definition.ts';
import { internalError, signalled } from '../stack/ending.ts';
import { openRun } from '../stack/open.ts';
import { dieOf, exit } from '../sys/self.ts';
import { Terminal } from './render/terminal.ts';
import { TextView } from './render/text.ts';
import { handleSignals } from './signals.ts';

export async function runInForeground(definition: Definition): Promise<never> {
  const terminal = new Terminal();
  const opening = openRun(definition, { flush: (hurry) => terminal.flush(hurry) });
  // A signal that comes while the run is being opened waits for it. A failure to open is reported below.
  const whenOpen = (act: (run: Awaited<typeof opening>) => void): void => void opening.then(act, () => {});
  handleSignals({
    end: (signal) => whenOpen((run) => run.endNow(signalled(signal))),
    kill: () => whenOpen((run) => run.kill()),
  });

  const run = await opening;
  run.observe(new TextView(terminal, run.plan));
  terminal.onPressure = (isFull) => {
    for (const member of run.members) member.throttle(isFull);
  };
  process.on('uncaughtException', (error) => run.endNow(internalError(`brood has a bug: ${error.stack}`)));
  run.start();

  const { code, signal } = await run.ended;
  // Gives those who wait on the control socket their answer.
  await new Promise(setImmediate);
  return signal ? dieOf(signal, terminal.isStuck) : exit(code, terminal.isStuck);
}
