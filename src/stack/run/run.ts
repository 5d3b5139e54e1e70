/** One life of a stack: starts its members, decides when it ends and with which code, and tears it down. */

import { setTimeout as sleep } from 'node:timers/promises';
import { currentBackend } from '../../sys/backend.ts';
import { signalNumber } from '../../sys/signals.ts';
import { after, pause } from '../../values/duration.ts';
import { Control } from '../control/control.ts';
import { memberStatus, type Status } from '../control/status.ts';
import * as endings from '../ending.ts';
import type { Ending, EventData, Observer, RunResult, StackEvent } from '../events.ts';
import { type Host, Member } from '../member/member.ts';
import { History } from '../output/history.ts';
import type { Plan } from '../plan/types.ts';
import { tearDown } from './teardown.ts';

export interface RunHooks {
  /** Called after the last event, while the run can still be reached. `endRequested`: somebody has asked for the end. */
  flush?(endRequested: AbortSignal): Promise<void>;
  /** For how long after the teardown a signal to brood may still turn out to be why its members ended. */
  signalLagMs?: number | undefined;
  /** Called last. */
  release(): void;
}

export class Run {
  readonly plan: Plan;
  /** In start order. */
  readonly members: readonly Member[];
  readonly history: History;
  /** True once all members have been ready; false if the run begins to end before that. */
  readonly ready: Promise<boolean>;
  /** When nothing is left. Never rejects. */
  readonly ended: Promise<RunResult>;
  readonly #control: Control;
  readonly #hooks: RunHooks;
  readonly #observers = new Set<Observer>();
  /** For each member, those that start after it; and for each, how many it still waits for. */
  readonly #dependents = new Map<string, Member[]>();
  readonly #awaited = new Map<Member, number>();
  readonly #skipDelay = new AbortController();
  readonly #endRequested = new AbortController();
  readonly #began = performance.now();
  #unready: number;
  #closing = false;
  #ending: Ending | undefined;
  #cancelTimeout: (() => void) | undefined;
  #settleReady!: (ready: boolean) => void;
  #settleEnded!: (result: RunResult) => void;

  constructor(plan: Plan, socketPath: string, hooks: RunHooks) {
    const host: Host = {
      emit: (data) => this.#emit(data),
      lines: (member, block) => {
        for (const observer of this.#observers) observer.lines?.(member, block);
      },
      partial: (member, text, redrawn) => {
        for (const observer of this.#observers) observer.partial?.(member, text, redrawn);
      },
      lastLines: (member) => this.history.lastLines(member),
      catchUp: () => this.#control.catchUp(),
      ready: (member) => this.#memberReady(member),
      finished: () => this.#checkAllEnded(),
      end: (ending) => void this.#endAfterRequests(ending),
    };
    this.plan = plan;
    this.history = new History(plan.members.map(({ name }) => name));
    this.observe(this.history);
    this.members = plan.members.map((member) => new Member(member, host));
    this.#unready = this.members.length;
    for (const member of this.members) {
      this.#dependents.set(member.name, []);
      this.#awaited.set(member, member.plan.after.length);
      for (const need of member.plan.after) this.#dependents.get(need)?.push(member);
    }
    this.#control = new Control(this, socketPath);
    this.#hooks = hooks;
    this.ready = new Promise((resolve) => {
      this.#settleReady = resolve;
    });
    this.ended = new Promise((resolve) => {
      this.#settleEnded = resolve;
    });
  }

  /** Returns a way to stop observing. */
  observe(observer: Observer): () => void {
    this.#observers.add(observer);
    return () => this.#observers.delete(observer);
  }

  /** Throws a `StackError` if it cannot be reached as planned. Nothing has been started then. */
  listen(): Promise<void> {
    return this.#control.listen(this.plan.tcpPort);
  }

  /** For a run that will not be started after all. */
  discard(): Promise<void> {
    return this.#control.close();
  }

  start(): void {
    const { timeoutMs } = this.plan;
    if (this.#closing) return;
    if (timeoutMs < Infinity) this.#cancelTimeout = after(timeoutMs, () => this.endNow(endings.timedOut(timeoutMs)));
    const first = this.members.filter(({ plan }) => plan.after.length === 0);
    currentBackend().prepare(first.length);
    for (const member of first) if (!this.#closing) void member.start();
  }

  requestStop(code: number, reason: string): void {
    this.#endRequested.abort();
    this.#end(endings.requested(code, reason), this.plan.delayMs);
  }

  /** Begins the teardown, or cuts short the delay before it. A signal to brood outranks any earlier cause. */
  endNow(ending: Ending): void {
    this.#endRequested.abort();
    this.#skipDelay.abort();
    if (this.#ending && this.#ending.cause !== 'signal' && ending.cause === 'signal') this.#ending = ending;
    this.#end(ending);
  }

  skipDelay(): void {
    this.#skipDelay.abort();
  }

  /** Skips whatever grace is left. */
  kill(): void {
    for (const member of this.members) void member.stop(0);
  }

  /** Passes a signal on to the main process. */
  warn(signal: NodeJS.Signals): void {
    const tree = this.members.find(({ plan }) => plan.main)?.life?.tree;
    const number = signalNumber(signal);
    if (tree && number) tree.signal(number);
    else this.notice(`got ${signal}, but no main process is running to take it`);
  }

  /** A member in the foreground hears the terminal itself, and may have to restore it before it stops. */
  setPaused(paused: boolean): void {
    for (const { life, plan } of this.members) if (plan.foreground !== 'inherit') life?.tree.setPaused(paused);
  }

  notice(message: string): void {
    this.#emit({ type: 'notice', message });
  }

  status(): Status {
    const state = this.#closing ? 'stopping' : this.#unready > 0 ? 'starting' : 'ready';
    const { folder, file = null } = this.plan;
    return { pid: process.pid, folder, file, state, members: this.members.map(memberStatus) };
  }

  #emit(data: EventData): void {
    const event: StackEvent = { ...data, time: new Date().toISOString() };
    for (const observer of this.#observers) observer.event?.(event);
  }

  #memberReady(member: Member): void {
    if (--this.#unready === 0) this.#settleReady(true);
    for (const dependent of this.#dependents.get(member.name) ?? []) {
      const awaited = (this.#awaited.get(dependent) ?? 0) - 1;
      this.#awaited.set(dependent, awaited);
      // In a later turn, or a long chain would overflow the stack.
      if (awaited === 0) queueMicrotask(() => dependent.state === 'waiting' && dependent.start());
    }
    this.#checkAllEnded();
  }

  #checkAllEnded(): void {
    if (this.members.some(({ state }) => state !== 'ended')) return;
    this.#skipDelay.abort();
    if (this.#unready === 0) void this.#endAfterRequests(endings.allEnded());
  }

  #close(): void {
    if (this.#closing) return;
    this.#closing = true;
    for (const member of this.members) member.preventStarts();
  }

  async #endAfterRequests(ending: Ending): Promise<void> {
    this.#close();
    if (!this.#ending) await this.#control.catchUp();
    // A job that asks for the stop and then crashes has not succeeded.
    const mainFailed = ending.cause === 'main-ended' && ending.code !== 0;
    if (mainFailed && this.#ending?.cause === 'stop-request') this.#ending = ending;
    this.#end(ending);
  }

  #end(ending: Ending, delayMs = 0): void {
    if (this.#ending) return;
    this.#ending = ending;
    this.#close();
    this.#emit({ type: 'stopping', ...ending, delayMs });
    this.#checkAllEnded();
    void this.#finish(delayMs);
  }

  async #finish(delayMs: number): Promise<void> {
    this.#settleReady(false);
    if (delayMs > 0) await pause(delayMs, this.#skipDelay.signal);
    await tearDown(this.members, this.plan.deadlineMs);
    // A main process that died of the user's Ctrl-C may be heard of before our own SIGINT is.
    await this.#control.catchUp();
    if (this.#hooks.signalLagMs && this.#ending?.cause !== 'signal') await sleep(this.#hooks.signalLagMs);
    this.#emit({ type: 'ended', ...this.#result() });
    await this.#hooks.flush?.(this.#endRequested.signal);
    this.#cancelTimeout?.();
    await this.#control.close();
    this.#hooks.release();
    this.#settleEnded(this.#result());
  }

  #result(): RunResult {
    const members = this.members.map(({ name, exits }) => ({ name, exits }));
    return {
      ...endings.final(this.#ending as Ending, members),
      durationMs: Math.round(performance.now() - this.#began),
      members,
    };
  }
}
