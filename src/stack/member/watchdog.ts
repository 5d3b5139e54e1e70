/** The limits on one life of a member that show a hang or a runaway. */

import { pause, performance } from '../../sys/clock.ts';
import { proportionalBytes } from '../../sys/tree-facts.ts';
import type { Tree } from '../../sys/types.ts';
import { formatDuration } from '../../values/duration.ts';
import { formatExactSize } from '../../values/size.ts';
import { LogWatch } from '../output/log-watch.ts';
import { showPattern } from '../plan/pattern.ts';
import type { Watchdog } from '../plan/types.ts';

const TICKS_PER_SILENCE = 20;
const MIN_TICK_MS = 10;
const MAX_TICK_MS = 10_000;
const MEMORY_PAUSE_MS = 250;
const MAX_MEMORY_PAUSE_MS = 15_000;
/** The pause after a look at the memory is this many times what the look cost, which keeps that to 0.25% of a core. */
const MEMORY_PAUSE_FACTOR = 400;

export interface WatchdogListener {
  /** `answer` has the limit, and what was measured. */
  fired(answer: string): void;
  notice(message: string): void;
}

/** All memory watchdogs share one budget, so they take their pauses in proportion to their number. */
let memoryWatchdogs = 0;

function sum(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}

export class WatchdogWatch {
  /** While brood does not read its output, it cannot be blamed for silence. */
  isThrottled = false;
  readonly #listener: WatchdogListener;
  readonly #over: AbortSignal;
  readonly #log: LogWatch | undefined;
  #hasPrinted = false;

  constructor({ silenceMs, memoryBytes, log }: Watchdog, tree: Tree, over: AbortSignal, listener: WatchdogListener) {
    this.#listener = listener;
    this.#over = over;
    if (log !== undefined) {
      const found = (line: string): void =>
        this.#fire(`it printed "${line}", which matches watchdog.log ${showPattern(log)}`);
      this.#log = new LogWatch(log, found, listener.notice);
    }
    if (silenceMs !== undefined) void this.#watchSilence(silenceMs);
    if (memoryBytes !== undefined) void this.#watchMemory(tree, memoryBytes);
  }

  output(chunk: Buffer): void {
    this.#hasPrinted = true;
    this.#log?.push(chunk);
  }

  endOfOutput(): void {
    this.#log?.end();
  }

  #fire(answer: string): void {
    if (!this.#over.aborted) this.#listener.fired(answer);
  }

  /**
   * Ctrl-Z and Slurm's suspend stop brood along with the member, and that time is no silence. The timer is then late,
   * so a tick never counts for much more than its length.
   */
  async #watchSilence(limitMs: number): Promise<void> {
    const tickMs = Math.min(Math.max(limitMs / TICKS_PER_SILENCE, MIN_TICK_MS), MAX_TICK_MS);
    let silentMs = 0;
    while (silentMs < limitMs && !this.#over.aborted) {
      const before = performance.now();
      await pause(tickMs, this.#over);
      silentMs =
        this.#hasPrinted || this.isThrottled ? 0 : silentMs + Math.min(performance.now() - before, 1.5 * tickMs);
      this.#hasPrinted = false;
    }
    this.#fire(
      `it has printed nothing for ${formatDuration(silentMs)}, and watchdog.silence is ${formatDuration(limitMs)}`,
    );
  }

  async #watchMemory(tree: Tree, limit: number): Promise<void> {
    memoryWatchdogs++;
    let [used, costMs] = [0, 0];
    while (used <= limit) {
      const pauseMs = Math.max(MEMORY_PAUSE_MS, MEMORY_PAUSE_FACTOR * costMs * memoryWatchdogs);
      await pause(Math.min(pauseMs, MAX_MEMORY_PAUSE_MS), this.#over);
      if (this.#over.aborted) break;
      const before = process.cpuUsage();
      const processes = tree.list();
      // Resident sizes count a shared page once for each process. They are cheap to read, and never too low.
      used = sum(processes.map(({ rssBytes }) => rssBytes));
      if (used > limit) used = sum(await Promise.all(processes.map(proportionalBytes)));
      const { user, system } = process.cpuUsage(before);
      costMs = (user + system) / 1000;
    }
    memoryWatchdogs--;
    this.#fire(`its tree uses ${formatExactSize(used)} of memory, and watchdog.memory is ${formatExactSize(limit)}`);
  }
}
