/** The life of a tree where there is no keeper to watch it: the same rules, kept by looking at it now and then. */

import { SIGKILL } from '../signals.ts';
import type { Exit, NamedProcess, ProcessInfo, StopPolicy, Tree, TreeLaunch, TreeListener, Usage } from '../types.ts';
import { closePipes, type SocketPipes } from './pipes.ts';

const LEFTOVERS_MS = 250;

/** What a platform can do to a running command and its descendants. */
export interface TreeHandle {
  readonly pid: number;
  readonly pgid: number;
  /** Calls back once, when the command has ended. Holds the event loop until then. */
  onExit(callback: (exit: Exit) => void): void;
  /** How many of its processes are alive. */
  count(): number;
  list(): ProcessInfo[];
  signal(signal: number): void;
  /** Sends the stop signal to those whose turn has come. False if there is no polite way. */
  ask(policy: StopPolicy): boolean;
  /** One round of force. */
  kill(): { hit: NamedProcess[]; refused: NamedProcess[] };
  setPaused(paused: boolean): void;
  /** Lets go of whatever is left. */
  release(): Usage;
}

export class PolledTree implements Tree {
  readonly pid: number;
  readonly pgid: number;
  readonly stdin: SocketPipes['stdin'];
  readonly stdout: SocketPipes['stdout'];
  readonly stderr: SocketPipes['stderr'];
  readonly #launch: TreeLaunch;
  readonly #listener: TreeListener;
  #handle: TreeHandle | undefined;
  #exit: Exit | undefined;
  #policy: StopPolicy | undefined;
  #deadline = Infinity;
  #since = 0;
  #timer: NodeJS.Timeout | undefined;
  #told = false;
  #leftovers = 0;
  #killed: NamedProcess[] | undefined;

  constructor(handle: TreeHandle, pipes: SocketPipes, launch: TreeLaunch, listener: TreeListener) {
    this.pid = handle.pid;
    this.pgid = handle.pgid;
    this.stdin = pipes.stdin;
    this.stdout = pipes.stdout;
    this.stderr = pipes.stderr;
    this.#handle = handle;
    this.#launch = launch;
    this.#listener = listener;
    handle.onExit((exit) => this.#exited(handle, exit));
  }

  signal(signal: number): void {
    if (!this.#exit) this.#handle?.signal(signal);
  }

  stop(policy: StopPolicy): void {
    if (!this.#handle) return;
    const now = performance.now();
    this.#deadline = Math.min(this.#policy ? this.#deadline : Infinity, now + policy.graceMs);
    this.#told ||= !this.#exit;
    if (!this.#policy || this.#policy.to === 'leftovers') this.#policy = policy;
    this.#since = now;
    this.#advance();
    this.#listener.told();
  }

  setPaused(paused: boolean): void {
    this.#handle?.setPaused(paused);
  }

  list(): ProcessInfo[] {
    return this.#handle?.list() ?? [];
  }

  #exited(handle: TreeHandle, exit: Exit): void {
    if (!this.#handle) return;
    this.#exit = exit;
    if (!this.#policy) {
      this.#since = performance.now();
      this.#leftovers = handle.count();
      if (this.#leftovers === 0 || this.#launch.leftovers === 'release') return this.#finish([]);
      if (this.#launch.leftovers === 'stop') {
        this.#deadline = this.#since + LEFTOVERS_MS;
        this.#listener.exited(exit);
      }
    }
    this.#advance();
  }

  #advance(): void {
    clearTimeout(this.#timer);
    const handle = this.#handle;
    if (!handle) return;
    if (this.#exit && handle.count() === 0) return this.#finish([]);
    const now = performance.now();
    const policy = this.#policy;
    if (!policy && now >= this.#deadline) return this.stop(this.#launch.stop);
    const holdsBack = policy?.to === 'leftovers' && !this.#exit;
    if (policy && (now >= this.#deadline || (!holdsBack && !handle.ask(policy)))) {
      const { hit, refused } = handle.kill();
      // Where nobody could be asked, nobody has outlasted the grace.
      this.#killed ??= now >= this.#deadline ? hit.slice(0, 32) : [];
      if (hit.length === 0 && refused.length > 0) return this.#finish(refused);
    }
    this.#timer = setTimeout(() => this.#advance(), Math.min(5 + (now - this.#since) / 4, policy ? 100 : 250));
  }

  #finish(survivors: NamedProcess[]): void {
    const usage = (this.#handle as TreeHandle).release();
    this.#handle = undefined;
    const exit = this.#exit ?? { code: null, signal: survivors.some(({ pid }) => pid === this.pid) ? null : SIGKILL };
    const outcome = {
      ...exit,
      told: this.#told,
      usage,
      leftovers: this.#leftovers,
      killed: this.#killed ?? [],
      survivors,
      keeperLost: false,
    };
    void closePipes(this).then(() => this.#listener.done(outcome));
  }
}
