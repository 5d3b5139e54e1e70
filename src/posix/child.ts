/** A direct child, and waiting for it. */

import { toSpawnError } from '../process/diagnose.ts';
import { type Target, withFiles } from '../process/io/redirect.ts';
import { classicCalls } from '../sys/backend.ts';
import type { DirectChild, Launch } from '../sys/types.ts';
import { WIFEXITED, WIFSIGNALED } from './status.ts';

export type Request = Omit<Launch, 'stdio'> & { stdio: readonly [Target, Target, Target] };

export class PlainChild {
  readonly process: DirectChild;
  /** One watch for each set of flags, however many wait. */
  readonly #watches = new Map<number, ReturnType<DirectChild['watch']>>();
  readonly #listeners = new Set<() => void>();
  #final: number | undefined;

  /** Starts it, or throws a `SpawnError`. */
  constructor(request: Request, shown: string) {
    try {
      this.process = withFiles(request.stdio, request.cwd, (stdio) => classicCalls().start({ ...request, stdio }));
    } catch (error) {
      throw toSpawnError(error, request, shown);
    }
  }

  get hasEnded(): boolean {
    return this.#final !== undefined;
  }

  get isAwaited(): boolean {
    return this.#listeners.size > 0;
  }

  /** Its next raw status, if there is one. The last one is remembered. */
  poll(flags = 0): number | undefined {
    const status = this.#final ?? this.process.poll(flags);
    if (status !== undefined && (WIFEXITED(status) || WIFSIGNALED(status))) this.#final = status;
    return status;
  }

  /** Calls back once when `poll` is worth trying, and holds the event loop until then. Returns a way to give up. */
  onChange(flags: number, listener: () => void): () => void {
    this.#listeners.add(listener);
    this.#watch(flags);
    return () => {
      this.#listeners.delete(listener);
      this.#hold();
    };
  }

  async wait(): Promise<number> {
    for (;;) {
      const status = this.poll();
      if (status !== undefined) return status;
      await new Promise<void>((resolve) => this.onChange(0, resolve));
    }
  }

  /** Leaves no zombie even if nobody waits, and does not hold the event loop for that. */
  reapWhenDone(): void {
    this.#watch(0, () => {
      try {
        if (this.poll() === undefined) this.reapWhenDone();
      } catch {
        // Somebody else has reaped it. Whoever waits is told so.
      }
    });
  }

  #watch(flags: number, first?: () => void): void {
    if (!this.#watches.has(flags)) {
      const watch = this.process.watch(flags, () => {
        this.#watches.delete(flags);
        const listeners = [...this.#listeners];
        this.#listeners.clear();
        first?.();
        this.#hold();
        for (const listener of listeners) listener();
      });
      this.#watches.set(flags, watch);
    }
    this.#hold();
  }

  #hold(): void {
    for (const watch of this.#watches.values()) watch.holdLoop(this.isAwaited);
  }
}
