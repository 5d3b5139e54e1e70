/** The Linux back end: each command runs under a keeper. */

import { addon } from '../addon.ts';
import { performance } from '../clock.ts';
import { noUsage } from '../defaults.ts';
import { SystemError } from '../errno.ts';
import { exitOf, SIGKILL } from '../signals.ts';
import { type ChildFds, withStdio } from '../stdio.ts';
import { StopLoop } from '../stop-loop.ts';
import type {
  Backend,
  Exit,
  NamedProcess,
  Outcome,
  ProcessInfo,
  StopPolicy,
  Tree,
  TreeLaunch,
  TreeListener,
} from '../types.ts';
import type { Keeper } from './keeper.ts';
import { type Mark, newMark } from './marks.ts';
import { orphansOf } from './orphans.ts';
import { type AddonPipes, addonPipeFactory } from './pipes.ts';
import { returnKeeper, startIdleKeepers, stopIdleKeepers, takeKeeper } from './pool.ts';
import { descendantsOf, readProcLink } from './proc.ts';
import { terminalFactory } from './terminal.ts';
import {
  encodeKeepOutput,
  encodeOrder,
  encodeStart,
  encodeStop,
  encodeStopAfter,
  Flag,
  Kind,
  launchFailure,
  Order,
  type Report,
} from './wire.ts';

const NO_STATUS = -1;
const NOT_ENDED: Exit = { code: null, signal: null };

function order(start: Buffer, fds: ChildFds, hasOwnGroup: boolean): { keeper: Keeper; pid: number } {
  for (;;) {
    const { keeper, fresh } = takeKeeper();
    let answer: ReturnType<Keeper['ask']>;
    try {
      if (hasOwnGroup) keeper.openFailsafe();
      answer = keeper.ask(start, fds);
    } catch (error) {
      keeper.closeFailsafe();
      keeper.stop();
      throw error;
    }
    if (typeof answer !== 'string') {
      if (answer.kind === Kind.started) return { keeper, pid: answer.pid };
      keeper.closeFailsafe();
      returnKeeper(keeper);
      throw launchFailure(-answer.status, answer.count);
    }
    keeper.closeFailsafe();
    const errno = keeper.reap();
    if (fresh || answer === 'lost') throw new SystemError(errno ? -errno : 'EPIPE', 'keeper', 'its keeper died');
  }
}

class KeptTree implements Tree {
  readonly pid: number;
  readonly pgid: number;
  readonly stdin: AddonPipes['stdin'];
  readonly stdout: AddonPipes['stdout'];
  readonly stderr: AddonPipes['stderr'];
  readonly #launch: TreeLaunch;
  readonly #listener: TreeListener;
  readonly #mark: Mark | undefined;
  readonly #startedAt: number;
  readonly #killed: NamedProcess[] = [];
  readonly #survivors: NamedProcess[] = [];
  #keeper: Keeper | undefined;
  #policy: StopPolicy;
  /** Takes over when the keeper is lost. */
  #stopLoop: StopLoop | undefined;
  #status = NO_STATUS;

  constructor(launch: TreeLaunch, listener: TreeListener) {
    // A group outside our PID namespace has no number here, and cannot be joined.
    const ours = launch.group === 'inherit' && launch.tty !== true ? addon().getpgid(0) : 0;
    this.#launch = launch.group === 'inherit' && ours <= 0 ? { ...launch, group: 'new' } : launch;
    this.#mark = launch.runMark === undefined ? undefined : newMark(launch.runMark, launch.leftovers);
    const { started, pipes } = withStdio(launch.stdio, launch.tty ? terminalFactory() : addonPipeFactory, (fds) =>
      order(encodeStart(this.#launch, ours, fds, this.#mark), fds, ours <= 0),
    );
    this.pid = started.pid;
    this.pgid = ours > 0 ? ours : started.pid;
    this.stdin = pipes.stdin;
    this.stdout = pipes.stdout;
    this.stderr = pipes.stderr;
    this.#listener = listener;
    this.#startedAt = performance.now();
    this.#policy = launch.stop;
    const { keeper } = started;
    this.#keeper = keeper;
    keeper.listener = { report: (report) => this.#onReport(keeper, report), lost: () => this.#recover(keeper) };
    keeper.holdLoop(true);
  }

  signal(signal: number): void {
    this.#keeper?.tell(encodeOrder(Order.signal, signal));
  }

  stop(policy: StopPolicy): void {
    this.#policy = policy;
    this.#keeper?.tell(encodeStop(policy));
    this.#stopLoop?.stop(policy);
  }

  setPaused(paused: boolean): void {
    this.#keeper?.tell(encodeOrder(paused ? Order.pause : Order.resume));
  }

  list(): ProcessInfo[] {
    return this.#keeper ? descendantsOf(this.#keeper.pid) : [];
  }

  keepOutputOpen(): void {
    for (const source of [this.stdout, this.stderr]) if (source) this.#keeper?.tell(encodeKeepOutput(), source.fd);
  }

  stopAfter(first: Tree, limitMs: number): void {
    // Without an owner, a keeper exits as soon as its tree is gone.
    const other = #keeper in first ? first.#keeper : undefined;
    if (other) this.#keeper?.tell(encodeStopAfter(other.pid, limitMs));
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

  #recover(keeper: Keeper): void {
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
      // The kernel kills the command when its keeper dies, unless it has changed its user.
      const survives = result.survivors.some(({ pid }) => pid === this.pid);
      const exit = survives ? NOT_ENDED : exitOf(this.#status === NO_STATUS ? SIGKILL : this.#status);
      this.#finish({ ...exit, ...result, told: false, usage: noUsage(), leftovers: 0, keeperLost: true });
    });
    this.#stopLoop.stop(this.#policy);
  }

  #finish(outcome: Outcome): void {
    // A caller's listener may throw, and its error must not leave the others waiting.
    for (const step of [() => this.stdin?.destroy(), () => this.stdout?.drain(), () => this.stderr?.drain()]) {
      try {
        step();
      } catch (error) {
        queueMicrotask(() => {
          throw error;
        });
      }
    }
    this.#listener.done(outcome);
  }
}

export const keeperBackend: Backend = {
  start: (launch, listener) => new KeptTree(launch, listener),
  prepare: startIdleKeepers,
  stopIdleHelpers: stopIdleKeepers,
};
