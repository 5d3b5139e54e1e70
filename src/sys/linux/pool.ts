/** Idle keepers. Starting a keeper costs as much as starting the command, so they are reused. */

import { addon } from '../addon.ts';
import { setTimeout } from '../clock.ts';
import type { Namespaces } from '../types.ts';
import { Keeper } from './keeper.ts';

const MAX_IDLE = 16;
/** After a pause this long, one is enough. */
const BURST_MS = 100;
const EXIT_WAIT_MS = 100;

let idle: Keeper[] = [];
let trimmer: NodeJS.Timeout | undefined;
let hooked = false;

export interface Taken {
  keeper: Keeper;
  /** It has just been started, and has not been idle. */
  fresh: boolean;
}

export function takeKeeper(inside?: Namespaces): Taken {
  const inheritance = addon().inheritance();
  if (inside) return { keeper: new Keeper(inheritance, inside), fresh: true };
  for (let keeper = idle.pop(); keeper; keeper = idle.pop()) {
    if (keeper.inheritance === inheritance) return { keeper, fresh: false };
    // The caller has changed its cwd, umask, user or the like since this one was started.
    keeper.stop();
  }
  return { keeper: new Keeper(inheritance), fresh: true };
}

export function returnKeeper(keeper: Keeper): void {
  if (idle.length >= MAX_IDLE || keeper.isIsolated) {
    // Process 1 of its run cannot end until it has been reaped.
    keeper.stop(keeper.isIsolated ? EXIT_WAIT_MS : 0);
    return;
  }
  const lost = (): void => {
    idle = idle.filter((other) => other !== keeper);
    keeper.reap();
  };
  keeper.listen({ report: () => {}, lost }, false);
  idle.push(keeper);
  if (idle.length > 1) trimmer = trimmer?.refresh() ?? setTimeout(trim, BURST_MS).unref();
  // They would exit anyway, but as orphans, and not every container has an init that reaps.
  if (!hooked) process.once('exit', stopIdleKeepers);
  hooked = true;
}

export function startIdleKeepers(count: number): void {
  const inheritance = addon().inheritance();
  try {
    while (idle.length < Math.min(count, MAX_IDLE)) returnKeeper(new Keeper(inheritance));
    // The last is taken first, and the oldest is the readiest.
    idle.reverse();
  } catch {
    // The start that needs one will fail in the same way, and can say for which command.
  }
}

function trim(): void {
  for (const keeper of idle.splice(1)) keeper.stop();
}

export function stopIdleKeepers(): void {
  for (const keeper of idle.splice(0)) keeper.stop(EXIT_WAIT_MS);
}
