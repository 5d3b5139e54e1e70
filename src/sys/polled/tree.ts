/** The life of a tree where there is no keeper to watch it: the same rules, kept by looking at it now and then. */

import { clearTimeout, performance, setTimeout } from '../clock.ts';
import { SIGKILL } from '../signals.ts';
import { pollPauseMs, StopLoop, type Stoppable, type StopResult } from '../stop-loop.ts';
import type { Exit, ProcessInfo, StopPolicy, Tree, TreeLaunch, TreeListener, Usage } from '../types.ts';
import { drainPipes, type SocketEnd, type SocketPipes } from './pipes.ts';

const LEFTOVERS_MS = 250;
const MAX_PAUSE_MS = 250;

/** What a platform can do to a running command and its descendants. */
export interface TreeHandle extends Pick<Stoppable, 'ask' | 'kill'> {
  readonly pid: number;
  readonly pgid: number;
  /** Calls back once, when the command has ended. Holds the event loop until then. */
  onExit(callback: (exit: Exit) => void): void;
  /** How many of its processes are alive. */
  count(): number;
  list(): ProcessInfo[];
  signal(signal: number): void;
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
  readonly extras: ReadonlyMap<number, SocketEnd>;
  readonly #launch: TreeLaunch;
  readonly #listener: TreeListener;
  readonly #stopLoop: StopLoop;
  #handle: TreeHandle | undefined;
  #exit: Exit | undefined;
  #leftoversTimer: NodeJS.Timeout | undefined;
  #told = false;
  #leftovers = 0;

  constructor(
    handle: TreeHandle,
    pipes: SocketPipes & { extras?: ReadonlyMap<number, SocketEnd> },
    launch: TreeLaunch,
    listener: TreeListener,
  ) {
    this.pid = handle.pid;
    this.pgid = handle.pgid;
    this.stdin = pipes.stdin;
    this.stdout = pipes.stdout;
    this.stderr = pipes.stderr;
    this.extras = pipes.extras ?? new Map();
    this.#handle = handle;
    this.#launch = launch;
    this.#listener = listener;
    const stoppable: Stoppable = {
      isGone: () => this.#exit !== undefined && handle.count() === 0,
      ask: (policy) => (policy.to === 'leftovers' && !this.#exit) || handle.ask(policy),
      kill: () => handle.kill(),
    };
    this.#stopLoop = new StopLoop(stoppable, (result) => this.#finish(result));
    handle.onExit((exit) => this.#exited(handle, exit));
  }

  signal(signal: number): void {
    if (!this.#exit) this.#handle?.signal(signal);
  }

  stop(policy: StopPolicy): void {
    if (!this.#handle) return;
    clearTimeout(this.#leftoversTimer);
    this.#told ||= !this.#exit;
    this.#stopLoop.stop(policy);
    this.#listener.told();
  }

  setPaused(paused: boolean): void {
    this.#handle?.setPaused(paused);
  }

  list(): ProcessInfo[] {
    return this.#handle?.list() ?? [];
  }

  // There are no terminals here.
  resize(): void {}

  // Nobody is left to act for a dead owner here.
  stopAfter(): void {}

  #exited(handle: TreeHandle, exit: Exit): void {
    if (!this.#handle) return;
    this.#exit = exit;
    if (this.#stopLoop.hasBegun) return this.#stopLoop.advance();
    this.#leftovers = handle.count();
    if (this.#leftovers === 0 || this.#launch.leftovers === 'release') return this.#finish();
    this.#awaitLeftovers(handle, performance.now());
    if (this.#launch.leftovers === 'stop') this.#listener.exited(exit);
  }

  #awaitLeftovers(handle: TreeHandle, since: number): void {
    const look = (): void => {
      if (handle.count() === 0) this.#finish();
      else if (this.#launch.leftovers === 'stop' && performance.now() - since >= LEFTOVERS_MS)
        this.stop(this.#launch.stop);
      else this.#awaitLeftovers(handle, since);
    };
    this.#leftoversTimer = setTimeout(look, pollPauseMs(since, MAX_PAUSE_MS));
  }

  #finish({ killed, survivors }: StopResult = { killed: [], survivors: [] }): void {
    const usage = (this.#handle as TreeHandle).release();
    this.#handle = undefined;
    const exit = this.#exit ?? { code: null, signal: survivors.some(({ pid }) => pid === this.pid) ? null : SIGKILL };
    const outcome = {
      ...exit,
      told: this.#told,
      usage,
      leftovers: this.#leftovers,
      killed,
      survivors,
      keeperLost: false,
    };
    void drainPipes(this, [...this.extras.values()]).then(() => this.#listener.done(outcome));
  }
}
