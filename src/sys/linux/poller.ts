/** Calls back when a descriptor is ready: from the event loop, or from a loop of its own while the thread is blocked. */

import { AsyncResource } from 'node:async_hooks';
import { addon } from '../addon.ts';
import { blockUntil, soon } from '../clock.ts';
import { isBun } from '../defaults.ts';
import { checked } from '../errno.ts';

export const IDLE = 0;
export const READABLE = 1;
export const WRITABLE = 2;
export const HANG_UP = 4;

const POLLIN = 1;
const POLLOUT = 4;

/** It keeps the async context of whoever began it, so that one request's store never shows in another's callbacks. */
class Watch extends AsyncResource {
  readonly fd: number;
  readonly callback: () => void;
  events: number;
  isHeld: boolean;

  constructor(fd: number, events: number, callback: () => void, isHeld: boolean) {
    super('brood', { requireManualDestroy: true });
    this.fd = fd;
    this.events = events;
    this.callback = callback;
    this.isHeld = isHeld;
  }

  /** Test runners that look for open handles ask this. */
  hasRef(): boolean {
    return this.isHeld;
  }
}

/** How the event loop hears of changes. */
interface EventLoop {
  setEvents(watch: Watch): void;
  setHeld(watch: Watch): void;
  forget(): void;
}

const watches = new Map<number, Watch>();
/** While the thread is blocked: the descriptors that are served, of which the event loop is not told. */
let blocked: Set<number> | undefined;
let eventLoop: EventLoop | undefined;

function call(watch: Watch | undefined): void {
  watch?.runInAsyncScope(watch.callback);
}

/** An array of `struct pollfd`. poll(2) reports a hang-up unasked. */
function toWaits(list: readonly Watch[]): Buffer {
  const memory = new ArrayBuffer(8 * list.length);
  const [integers, shorts] = [new Int32Array(memory), new Int16Array(memory)];
  for (const [index, { fd, events }] of list.entries()) {
    integers[2 * index] = events === IDLE ? -1 : fd;
    shorts[4 * index + 2] = (events & READABLE ? POLLIN : 0) | (events & WRITABLE ? POLLOUT : 0);
  }
  return Buffer.from(memory);
}

function serve(list: readonly Watch[], timeoutMs: number): void {
  const waits = toWaits(list);
  checked(addon().poll(waits, timeoutMs), 'poll');
  for (const [index, watch] of list.entries()) {
    const isReady = waits.readUInt16LE(8 * index + 6) !== 0;
    // An earlier callback may have closed or paused it.
    if (isReady && watches.get(watch.fd) === watch && watch.events !== IDLE) call(watch);
  }
}

function libuvLoop(): EventLoop {
  checked(
    addon().onReady((fd) => call(watches.get(fd))),
    'poll',
  );
  return {
    setEvents: ({ fd, events }) => void checked(addon().watch(fd, events), 'poll'),
    setHeld: ({ fd, isHeld }) => void addon().holdLoop(fd, Number(isHeld)),
    forget: () => {},
  };
}

function threadLoop(): EventLoop {
  let isDue = false;
  const send = (): void => {
    isDue = false;
    const list = [...watches.values()];
    const isHeld = list.some(({ isHeld, events }) => isHeld && events !== IDLE);
    checked(addon().watchInThread(toWaits(list), Number(isHeld)), 'poll');
  };
  const changed = (): void => {
    if (!isDue) soon(send);
    isDue = true;
  };
  const ready = (): void => {
    changed();
    serve([...watches.values()], 0);
  };
  checked(addon().startWatchThread(ready), 'poll');
  const setEvents = ({ fd }: Watch): void => {
    addon().setNonBlocking(fd);
    changed();
  };
  // A descriptor is really closed only once the thread has stopped waiting for it.
  return { setEvents, setHeld: changed, forget: changed };
}

function loop(): EventLoop {
  eventLoop ??= isBun ? threadLoop() : libuvLoop();
  return eventLoop;
}

/** Makes `fd` non-blocking. A second watch replaces the first. `isHeld`: it keeps the event loop alive. */
export function watch(fd: number, events: number, callback: () => void, isHeld: boolean): void {
  const [old, fresh] = [watches.get(fd), new Watch(fd, events, callback, isHeld)];
  old?.emitDestroy();
  watches.set(fd, fresh);
  if (blocked) {
    if (!old) addon().setNonBlocking(fd);
    blocked.add(fd);
    return;
  }
  if (events !== old?.events) loop().setEvents(fresh);
  if (isHeld !== (old?.isHeld ?? true)) loop().setHeld(fresh);
}

export function rewatch(fd: number, events: number): void {
  const watch = watches.get(fd);
  if (!watch) return;
  watch.events = events;
  if (!blocked?.has(fd)) loop().setEvents(watch);
}

export function holdLoop(fd: number, isHeld: boolean): void {
  const watch = watches.get(fd);
  if (!watch) return;
  watch.isHeld = isHeld;
  if (!blocked?.has(fd)) loop().setHeld(watch);
}

/** A pipe or socket is released even if close reports an error, so there is none to handle. */
export function close(fd: number): void {
  const watch = watches.get(fd);
  if (watch) {
    watch.emitDestroy();
    watches.delete(fd);
    if (!blocked?.delete(fd)) eventLoop?.forget();
  }
  addon().close(fd);
}

/** Serves the watches and timers that `work` begins, and nothing else, until it says that it is done. */
export function block(work: (done: () => void) => void): void {
  const [outer, own] = [blocked, new Set<number>()];
  const list = (): Watch[] => [...own].flatMap((fd) => watches.get(fd) ?? []);
  blocked = own;
  try {
    blockUntil(work, (ms) => serve(list(), ms));
  } finally {
    blocked = outer;
    for (const watch of list()) {
      loop().setEvents(watch);
      loop().setHeld(watch);
    }
  }
}
