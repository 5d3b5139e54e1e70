/** `brood up --top`. The dashboard is a process of its own, so that a terminal that stalls cannot hold up the launcher. */

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { signalled } from '../stack/ending.ts';
import type { Observer, StackEvent } from '../stack/events.ts';
import type { Run } from '../stack/run/run.ts';
import type { Terminal } from './render/terminal.ts';
import { LEAVE } from './top/canvas.ts';

const MAX_HELD_EVENTS = 200;
const LAST_LINES = 20;

/** Resolves when the dashboard has gone, and `view` has taken its place. */
export async function showDashboard(run: Run, view: Observer, terminal: Terminal): Promise<void> {
  const env = { ...process.env, BROOD_SOCKET: run.plan.env.BROOD_SOCKET };
  const child = spawn(process.execPath, [process.argv[1] ?? '', 'top', '--embedded'], { env, stdio: 'inherit' });
  const held: StackEvent[] = [];
  const stopHolding = run.observe({
    event: (event) => {
      if (event.type !== 'metric' && held.push(event) > MAX_HELD_EVENTS) held.shift();
      if (event.type === 'ended') child.kill('SIGTERM');
    },
  });
  const [, signal] = await once(child, 'exit').catch(() => []);
  if (signal === 'SIGINT') run.conclusion.endNow(signalled('SIGINT'));
  stopHolding();
  // Node restores the keyboard's mode when we exit.
  if (signal === 'SIGKILL') terminal.print(Buffer.from(LEAVE));
  for (const event of held) {
    // Its output was on a screen that is now gone.
    const lines =
      event.type === 'exited' && !event.stopped && event.code !== 0
        ? run.history.lastLines(event.member, LAST_LINES)
        : [];
    if (lines.length > 0 && 'member' in event) view.lines?.(event.member ?? '', Buffer.from(`${lines.join('\n')}\n`));
    view.event?.(event);
  }
  run.observe(view);
}
