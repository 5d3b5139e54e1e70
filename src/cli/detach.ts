/** `-d`: a second brood, in a session of its own, does the work. The first shows its start, and leaves. */

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { signalled } from '../stack/ending.ts';
import { StackError } from '../stack/errors.ts';
import type { Run } from '../stack/run/run.ts';
import { nextTurn } from '../sys/clock.ts';
import { dieOf } from '../sys/host/self.ts';
import type { Terminal } from './render/terminal.ts';
import { handleSignals } from './signals.ts';

export async function startDetached(command: 'up' | 'sweep', advice: string): Promise<void> {
  const [, script = '', ...args] = process.argv;
  const at = args.indexOf(command) + 1;
  const launcher = fork(script, args.toSpliced(at, 0, '--detached'), {
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
  });
  // Without back-pressure: what is still in a pipe when the launcher is ready would be lost.
  for (const name of ['stdout', 'stderr'] as const) {
    process[name].on('error', () => {});
    launcher[name]?.on('data', (chunk: Buffer) => process[name].write(chunk));
  }
  handleSignals({ end: (signal) => launcher.kill(signal), kill: () => launcher.kill('SIGINT') });

  const ended = once(launcher, 'close') as Promise<[number | null, NodeJS.Signals | null]>;
  const started = once(launcher, 'message') as Promise<[string[]]>;
  const [answer, signal] = await Promise.race([ended, started.then(([names]) => [names, null] as const)]).catch(
    (error: Error) => {
      throw new StackError(`cannot start the launcher in the background: ${error.message}.`);
    },
  );
  if (signal) dieOf(signal, false);
  if (!Array.isArray(answer)) {
    process.exitCode = answer ?? 0;
    return;
  }
  // All that it wrote was in the pipes before its message was.
  await nextTurn();
  launcher.stdout?.destroy();
  launcher.stderr?.destroy();
  if (launcher.connected) launcher.disconnect();
  launcher.unref();
  process.stderr.write(`brood: running in the background (pid ${launcher.pid}). ${advice}\n`);
  if (answer.length > 0)
    throw new StackError(`it is not ready: ${answer.join(', ')} failed. Save a fix, or run "brood stop".`, 1);
}

/**
 * For the second brood. Until the returned function is called, the work belongs to the first, and is abandoned if that
 * is killed. That function takes the names of members that have failed to get ready.
 */
export function belongToStarter(terminal: Terminal, abandon: () => void): (unready?: string[]) => Promise<void> {
  if (process.connected) process.once('disconnect', abandon);
  else abandon();
  // The listener would keep us alive after a refusal, and with us the starter, who waits for our end.
  process.channel?.unref();
  return async (unready = []) => {
    await terminal.detach();
    process.off('disconnect', abandon);
    process.send?.(unready, undefined, undefined, () => {});
  };
}

export function reportRunToStarter(run: Run, terminal: Terminal): void {
  const leave = belongToStarter(terminal, () => run.conclusion.endNow(signalled('SIGHUP')));
  void run.ready.then((isReady) => (isReady ? leave(run.roster.awaitingFix.map(({ name }) => name)) : undefined));
}
