/**
 * Time as it really passes. A test runner's fake timers replace the globals, but processes do not wait for a fake
 * clock, so everything takes its timers from here.
 */

import { performance } from 'node:perf_hooks';
import timers from 'node:timers';

export { performance };
export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate, clearImmediate } = timers;

export type Cancel = () => void;

interface Alarm {
  dueAt: number;
  callback: () => void;
}

const MAX_TIMER_MS = 2 ** 31 - 1;
const settled = Promise.resolve();

/** While the thread is blocked, Node's timers stand still, and these take their place. */
let alarms: Set<Alarm> | undefined;

/** A timer that can be longer than the 24.8 days at which Node's own fire at once, and that works in `blockUntil`. */
export function after(ms: number, callback: () => void): Cancel {
  if (alarms) {
    const [set, alarm] = [alarms, { dueAt: performance.now() + ms, callback }];
    set.add(alarm);
    return () => set.delete(alarm);
  }
  let timer: NodeJS.Timeout;
  const arm = (left: number): void => {
    timer = left > MAX_TIMER_MS ? setTimeout(arm, MAX_TIMER_MS, left - MAX_TIMER_MS) : setTimeout(callback, left);
  };
  arm(ms);
  return () => clearTimeout(timer);
}

/** Calls back once the descriptors that are ready have been served. */
export function afterInput(callback: () => void): Cancel {
  if (alarms) return after(0, callback);
  const immediate = setImmediate(callback);
  return () => clearImmediate(immediate);
}

/** Calls back when the code that is running now has returned. */
export function soon(callback: () => void): void {
  void settled.then(callback);
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Resolves after `ms`, or as soon as `signal` is aborted. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  if (signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const finish = (): void => {
      cancel();
      signal?.removeEventListener('abort', finish);
      resolve();
    };
    const cancel = after(ms, finish);
    signal?.addEventListener('abort', finish);
  });
}

/** Runs `start`, and then its timers, until it says that it is done. `wait` sleeps, for that long at most. */
export function blockUntil(start: (done: () => void) => void, wait: (ms: number) => void): void {
  const [outer, own] = [alarms, new Set<Alarm>()];
  let isDone = false;
  alarms = own;
  try {
    start(() => {
      isDone = true;
    });
    while (!isDone) {
      const next = Math.min(...Array.from(own, ({ dueAt }) => dueAt));
      wait(Math.min(Math.max(Math.ceil(next - performance.now()), 0), MAX_TIMER_MS));
      for (const alarm of [...own]) if (alarm.dueAt <= performance.now() && own.delete(alarm)) alarm.callback();
    }
  } finally {
    alarms = outer;
  }
}
