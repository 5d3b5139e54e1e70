import type { Restart } from '../plan/types.ts';

const MAX_BACKOFF_MS = 30_000;
/** After a life this long, the back-off starts over. */
const STABLE_MS = 30_000;

/** Decides whether a member is started again, and when. */
export class RestartPolicy {
  readonly #restart: Restart | undefined;
  #count = 0;
  #streak = 0;

  constructor(restart: Restart | undefined) {
    this.#restart = restart;
  }

  /** Uses up a restart and returns the pause before it, or returns undefined. */
  claim(failed: boolean, livedMs: number): number | undefined {
    const restart = this.#restart;
    if (!restart || this.#count >= restart.max || (!failed && restart.on === 'failure')) return undefined;
    this.#count++;
    if (livedMs >= STABLE_MS) this.#streak = 0;
    const factor = 2 ** Math.min(this.#streak++, 30);
    return Math.min(restart.backoffMs * factor, Math.max(MAX_BACKOFF_MS, restart.backoffMs));
  }
}
