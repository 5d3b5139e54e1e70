/** A simple form of the keeper's stop for saving (native/keeper/saving.c): the innermost programs go first. */

import { performance } from '../clock.ts';
import { deliver } from '../linux/deliver.ts';
import { readProc } from '../linux/proc.ts';
import {
  ancestorsOf,
  catches,
  type Handler,
  handlersOf,
  handlesOnlyInterrupt,
  innermost,
} from '../linux/signal-handlers.ts';
import { SIGINT, SIGTERM } from '../signals.ts';

const SIGCONT = 18;
const SIGSTOP = 19;
const LINE_UP_MS = 100;

export interface FirstStep {
  /** Who has had a signal. */
  signalled: number[];
  /** Whom all others wait for. */
  awaited: number[];
}

/** So that no worker inherits its pool's lock from the last, and dies with it. */
function lineUp(workers: readonly Handler[]): void {
  const limit = performance.now() + LINE_UP_MS;
  for (const worker of workers.filter((each) => deliver(each, SIGSTOP))) {
    while (/\) [RSD] [^)]*$/.test(readProc(`${worker.pid}/stat`)) && performance.now() < limit);
  }
}

export function signalSavers(tree: readonly { pid: number }[]): FirstStep {
  const all = handlersOf(tree);
  const handles = (handler: Handler): boolean => catches(handler, SIGINT) || catches(handler, SIGTERM);
  const savers = innermost(
    all.filter((handler) => handler.role === 'program' && handles(handler) && handler.program !== 'Xvfb'),
  );
  const interrupted = savers.filter(handlesOnlyInterrupt);
  const workers = all.filter(
    (handler) => handler.role === 'worker' && ancestorsOf(handler).some((above) => interrupted.includes(above)),
  );
  lineUp(workers);
  for (const handler of [...savers, ...workers]) {
    const signal = savers.includes(handler) && catches(handler, SIGTERM) ? SIGTERM : SIGINT;
    if (deliver(handler, signal)) deliver(handler, SIGCONT);
  }
  return { signalled: [...savers, ...workers].map(({ pid }) => pid), awaited: savers.map(({ pid }) => pid) };
}
