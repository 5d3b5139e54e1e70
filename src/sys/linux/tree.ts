/** The Linux back end: each command runs under a keeper. */

import { addon } from '../addon.ts';
import { performance } from '../clock.ts';
import { noUsage } from '../defaults.ts';
import { checked, SystemError } from '../errno.ts';
import { exitOf, SIGKILL } from '../signals.ts';
import { StopLoop, type StopResult } from '../stop-loop.ts';
import type {
  Backend,
  Exit,
  NamedProcess,
  Namespaces,
  Outcome,
  ProcessInfo,
  StopPolicy,
  TerminalSize,
  Tree,
  TreeLaunch,
  TreeListener,
} from '../types.ts';
import type { Keeper } from './keeper.ts';
import { type Mark, newMark } from './marks.ts';
import { orphansOf } from './orphans.ts';
import { type AddonPipes, CLOSED } from './pipes.ts';
import { block } from './poller.ts';
import { returnKeeper, startIdleKeepers, stopIdleKeepers } from './pool.ts';
import { descendantsOf, readProcLink } from './proc.ts';
import { Start } from './start.ts';
import {
  encodeOrder,
  encodeStart,
  encodeStop,
  encodeStopAfter,
  Flag,
  Kind,
  Order,
  OUTER_GROUP,
  type Report,
} from './wire.ts';
import { Wiring } from './wiring.ts';

const NO_STATUS = -1;
/** No process and no group has this number. */
const UNKNOWN_PID = Number.NaN;
const NOT_ENDED: Exit = { code: null, signal: null };

class KeptTree implements Tree {
  pid = UNKNOWN_PID;
  innerPid = UNKNOWN_PID;
  readonly stdin: AddonPipes['stdin'];
  readonly stdout: AddonPipes['stdout'];
  readonly stderr: AddonPipes['stderr'];
  readonly extras: Tree['extras'];
  readonly #launch: TreeLaunch;
  readonly #listener: TreeListener;
  readonly #wiring: Wiring;
  readonly #mark: Mark | undefined;
  /** The group that it joins, or 0. */
  readonly #joined: number;
  readonly #startedAt = performance.now();
  readonly #killed: NamedProcess[] = [];
  readonly #survivors: NamedProcess[] = [];
  /** Orders that wait until the program has been executed. */
  #early: Buffer[] | undefined = [];
  #keeper: Keeper | undefined;
  #policy: StopPolicy;
  /** Takes over when the keeper is lost. */
  #stopLoop: StopLoop | undefined;
  #status = NO_STATUS;

  constructor(launch: TreeLaunch, listener: TreeListener) {
    // A group outside our PID namespace has no number here, and cannot be joined.
    this.#joined = launch.group === 'inherit' && launch.tty !== true ? Math.max(addon().getpgid(0), 0) : 0;
    this.#launch = launch.group === 'inherit' && !this.#joined ? { ...launch, group: 'new' } : launch;
    this.#mark = launch.runMark === undefined ? undefined : newMark(launch.runMark, launch.leftovers);
    this.#listener = listener;
    this.#policy = launch.stop;
    const before = launch.follows && #wiring in launch.follows ? launch.follows.#wiring : undefined;
    this.#wiring = new Wiring(launch, listener.failed !== undefined, listener.unanswered, before);
    this.stdin = this.#wiring.pipes.stdin;
    this.stdout = this.#wiring.pipes.stdout;
    this.stderr = this.#wiring.pipes.stderr;
    this.extras = this.#wiring.sockets;
    try {
      this.#begin();
    } catch (error) {
      this.#wiring.close();
      throw error;
    }
  }

  get pgid(): number {
    return this.#joined || this.pid;
  }

  signal(signal: number): void {
    this.#tell(encodeOrder(Order.signal, signal));
  }

  stop(policy: StopPolicy): void {
    this.#policy = policy;
    this.#tell(encodeStop(policy));
    this.#stopLoop?.stop(policy);
  }

  setPaused(paused: boolean): void {
    this.#tell(encodeOrder(paused ? Order.pause : Order.resume));
  }

  resize({ columns, rows }: TerminalSize): void {
    const fd = this.stdout?.fd ?? CLOSED;
    if (fd !== CLOSED) checked(addon().resizeTerminal(fd, columns, rows), 'ioctl');
  }

  list(): ProcessInfo[] {
    return this.#keeper ? descendantsOf(this.#keeper.pid) : [];
  }

  stopAfter(first: Tree | Namespaces, limitMs: number): void {
    // Without an owner, a keeper exits as soon as its tree is gone.
    const other = #keeper in first ? first.#keeper?.innerPid : first.pid;
    if (other) this.#keeper?.tell(encodeStopAfter(other, limitMs));
  }

  #begin(): void {
    // A failure is thrown for as long as that is possible.
    let failed = (error: unknown): void => {
      throw error;
    };
    const { inside } = this.#launch;
    const order = encodeStart(
      this.#launch,
      inside && this.#joined ? OUTER_GROUP : this.#joined,
      this.#wiring.stdio,
      this.#mark,
    );
    const start = new Start(order, this.#wiring, !this.#joined, inside, {
      started: (keeper, report) => this.#onStarted(keeper, report),
      failed: (error) => failed(error),
      lost: (keeper) => {
        this.#early = undefined;
        if (this.#listener.failed) return this.#recover(keeper);
        // There is no pid to return, so the caller is not told when the rest has been stopped.
        this.#stopOrphans(keeper, () => {});
        failed(new SystemError('EPIPE', 'keeper', 'its keeper died'));
      },
    });
    if (!this.#listener.failed) start.wait();
    failed = (error) => this.#onFailed(error);
  }

  #tell(order: Buffer): void {
    if (this.#early) this.#early.push(order);
    else this.#keeper?.tell(order);
  }

  #onStarted(keeper: Keeper, { pid, innerPid }: Report): void {
    this.pid = pid;
    this.innerPid = innerPid;
    this.#keeper = keeper;
    keeper.listen({ report: (report) => this.#onReport(keeper, report), lost: () => this.#recover(keeper) }, true);
    for (const order of this.#early ?? []) keeper.tell(order);
    this.#early = undefined;
  }

  #onFailed(error: unknown): void {
    this.#early = undefined;
    this.#wiring.close();
    this.#listener.failed?.(error);
  }

  #onReport(keeper: Keeper, report: Report): void {
    if (report.kind === Kind.told) {
      this.#listener.told();
    } else if (report.kind === Kind.exited) {
      this.#status = report.status;
      this.#listener.exited(exitOf(report.status));
    } else if (report.kind === Kind.killed || report.kind === Kind.survivor) {
      (report.kind === Kind.killed ? this.#killed : this.#survivors).push({ pid: report.pid, name: report.name });
    } else if (report.kind === Kind.done) {
      const { code, signal } = report.status === NO_STATUS ? NOT_ENDED : exitOf(report.status);
      this.#keeper = undefined;
      const outcome: Outcome = {
        code,
        signal,
        told: (report.flags & Flag.told) !== 0,
        usage: report.usage,
        leftovers: report.count,
        killed: this.#killed,
        survivors: this.#survivors,
        keeperLost: false,
        ignoredInterrupt: (report.flags & Flag.ignoredInterrupt) !== 0,
      };
      keeper.closeFailsafe();
      if (report.flags & Flag.retired) keeper.reap();
      else returnKeeper(keeper);
      this.#finish(outcome);
    }
  }

  #stopOrphans(keeper: Keeper, done: (result: StopResult) => void): void {
    this.#keeper = undefined;
    keeper.reap();
    const links = [this.stdout, this.stderr].map((source) => (source ? readProcLink(`self/fd/${source.fd}`) : ''));
    const marks = {
      command: this.pid,
      ageMs: performance.now() - this.#startedAt,
      // With `wait`, the command may have ended long ago, and its number gone to others.
      leads: this.#launch.group !== 'inherit' && this.#launch.leftovers !== 'wait',
      pipes: links.filter((link) => link.startsWith('pipe:')),
      mark: this.#mark,
    };
    this.#stopLoop = new StopLoop(orphansOf(marks), (result) => {
      keeper.closeFailsafe();
      done(result);
    });
    this.#stopLoop.stop(this.#policy);
  }

  #recover(keeper: Keeper): void {
    this.#stopOrphans(keeper, (result) => {
      // The kernel kills the command when its keeper dies, unless it has changed its user.
      const survives = result.survivors.some(({ pid }) => pid === this.pid);
      const exit = survives ? NOT_ENDED : exitOf(this.#status === NO_STATUS ? SIGKILL : this.#status);
      this.#finish({ ...exit, ...result, told: false, usage: noUsage(), leftovers: 0, keeperLost: true });
    });
  }

  #finish(outcome: Outcome): void {
    this.#wiring.drain();
    this.#listener.done(outcome);
  }
}

export const keeperBackend: Backend = {
  start: (launch, listener) => new KeptTree(launch, listener),
  block,
  prepare: startIdleKeepers,
  stopIdleHelpers: stopIdleKeepers,
};
