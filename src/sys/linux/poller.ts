/** Calls back when a descriptor is ready. */

import { addon } from '../addon.ts';
import { checked } from '../errno.ts';

export const IDLE = 0;
export const READABLE = 1;
export const WRITABLE = 2;
export const HANG_UP = 4;

let callbacks: Map<number, () => void> | undefined;

/** Makes `fd` non-blocking. The watch holds the event loop until `holdLoop` says otherwise. */
export function watch(fd: number, events: number, callback: () => void): void {
  if (!callbacks) {
    checked(
      addon().onReady((ready) => callbacks?.get(ready)?.()),
      'poll',
    );
    callbacks = new Map();
  }
  callbacks.set(fd, callback);
  rewatch(fd, events);
}

export function rewatch(fd: number, events: number): void {
  checked(addon().watch(fd, events), 'poll');
}

export function holdLoop(fd: number, held: boolean): void {
  addon().holdLoop(fd, held ? 1 : 0);
}

/** A pipe or socket is released even if close reports an error, so there is none to handle. */
export function close(fd: number): void {
  callbacks?.delete(fd);
  addon().close(fd);
}
