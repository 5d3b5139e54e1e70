/** One life of a stack: starts its members, decides when it ends and with which code, and tears it down. */

import { after, pause, performance } from '../../sys/clock.ts';
import { signalNumber } from '../../sys/signals.ts';
import { signalHandlers } from '../../sys/tree-facts.ts';
import { Control } from '../control/control.ts';
import type { Requester } from '../control/requests.ts';
import { memberStatus, type Status } from '../control/status.ts';
import * as endings from '../ending.ts';
import type { Ending, EventData, Metric, Observer, RunResult, StackEvent } from '../events.ts';
import { type Host, Member } from '../member/member.ts';
import { allowSaving } from '../member/saving.ts';
import type { Site } from '../member/site.ts';
import { History } from '../output/history.ts';
import type { Plan } from '../plan/types.ts';
import { findAbandoned } from './abandoned.ts';
import { waitForLateFailure } from './late-failure.ts';
import { Metrics } from './metrics.ts';
import { StartOrder } from './start-order.ts';
import { stopInOrder, tearDown } from './teardown.ts';

/** Slurm sends SIGKILL about 30 s after SIGTERM. */
const SLURM_DEADLINE_MS = 25_000;
/** After SIGKILL, a tree needs a moment to be gone. */
const KILL_MS = 1000;

export interface RunHooks {
  /** Called after the last event, while the run can still be reached. `endRequested`: somebody has asked for the end. */
  flush?(endRequested: AbortSignal): Promise<void>;
  /** For how long after the teardown a signal to brood may still turn out to be why its members ended. */
  signalLagMs?: number | undefined;
  /** Called when no member is left, before the last event. */
  vacate?: (() => Promise<void>) | undefined;
  /** Called last. */
  release(): void;
}

export class Run {
  readonly plan: Plan;
  /** In start order. */
  readonly members: readonly Member[];
  readonly history: History;
  readonly metrics: Metrics;
  /** True once all members have been ready; false if the run begins to end before that. */
  readonly ready: Promise<boolean>;
  /** When nothing is left. Never rejects. */
  readonly ended: Promise<RunResult>;
  /** A warning signal has reached the main process, so its exit with 0 may only mean that it has saved. */
  wasWarned = false;
  /** A person has stopped it before its work was done. */
  wasInterrupted = false;
  readonly #control: Control;
  readonly #site: Site;
  readonly #hooks: RunHooks;
  readonly #observers = new Set<Observer>();
  readonly #order: StartOrder;
  readonly #main: Member | undefined;
  readonly #skipDelay = new AbortController();
  readonly #endRequested = new AbortController();
  readonly #began = performance.now();
  /** Until the start, when not all observers are there yet. */
  #heldNotices: string[] | undefined = [];
  #deadlineMs: number;
  #closing = false;
  #hasEnded = false;
  /** How many failures may yet turn out to be the fault of a member that will be restarted. */
  #undecided = 0;
  #ending: Ending | undefined;
  #cancelTimeout: (() => void) | undefined;
  #settleReady!: (ready: boolean) => void;
  #settleEnded!: (result: RunResult) => void;

  constructor(plan: Plan, socketPath: string, site: Site, hooks: RunHooks) {
    const host: Host = {
      site,
      emit: (data) => this.#emit(data),
      lines: (member, block) => {
        for (const observer of this.#observers) observer.lines?.(member, block);
      },
      partial: (member, text, redrawn) => {
        for (const observer of this.#observers) observer.partial?.(member, text, redrawn);
      },
      copy: (stream, chunk) => {
        for (const observer of this.#observers) observer.copy?.(stream, chunk);
      },
      lastLines: (member) => this.history.lastLines(member),
      catchUp: () => this.#control.catchUp(),
      available: (member) => this.#memberAvailable(member),
      waiting: (member) => this.#order.startIfDue(member),
      resetDependents: (member, hasEnded) => this.#resetDependents(member, hasEnded),
      requestStop: (reason) => this.requestStop(0, reason),
      metric: (metric) => this.report(metric),
      finished: () => this.#checkAllEnded(),
      end: (ending) => void this.#memberEnded(ending),
    };
    this.plan = plan;
    this.#site = site;
    this.history = new History(plan.members.map(({ name }) => name));
    this.observe(this.history);
    this.metrics = new Metrics(plan, (message) => this.notice(message));
    this.members = plan.members.map((member) => new Member(member, host));
    this.#order = new StartOrder(this.members);
    this.#main = this.members.find((member) => member.plan.main);
    if (this.#main) this.#stopMainFirstIfKilled(this.#main);
    this.#deadlineMs = plan.deadlineMs ?? (process.env.SLURM_JOB_ID === undefined ? Infinity : SLURM_DEADLINE_MS);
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
  async listen(): Promise<void> {
    const abandoned = await findAbandoned(this.plan.folder);
    if (abandoned) this.notice(abandoned);
    await this.#control.listen(this.plan.tcpPort, this.#site.network);
  }

  /** For a run that will not be started after all. */
  discard(): Promise<void> {
    return this.#control.close();
  }

  start(): void {
    const { timeoutMs } = this.plan;
    const held = this.#heldNotices ?? [];
    this.#heldNotices = undefined;
    if (this.#closing) return;
    for (const message of held) this.notice(message);
    if (timeoutMs < Infinity) this.#cancelTimeout = after(timeoutMs, () => this.endNow(endings.timedOut(timeoutMs)));
    this.#order.start();
  }

  /** False if it is refused. */
  requestStop(code: number, reason: string, requester: Requester = 'member'): boolean {
    const { delayMs } = this.plan;
    if (requester === 'member' && code === 0 && this.#main?.isBeingReplaced) {
      // A learner that says "done" in its `finally` says it on our own signal too.
      this.notice(
        `a stop request is ignored, because ${this.#main.name} is being stopped for a restart. "brood stop" ends the run.`,
      );
      return false;
    }
    this.#endRequested.abort();
    if (!this.#ending) this.wasInterrupted = requester === 'person';
    this.#end(endings.requested(code, reason), delayMs, requester === 'member' && delayMs === undefined);
    return true;
  }

  /** False if it is refused. */
  report(metric: Metric): boolean {
    if (this.#hasEnded || !this.metrics.add(metric)) return false;
    this.#emit({ type: 'metric', ...metric });
    const reason = this.#closing ? undefined : this.metrics.goalReachedBy(metric);
    const isSound = (): boolean =>
      !this.#main?.isBeingReplaced &&
      this.members.every(({ name, canReachGoal }) => canReachGoal || name !== metric.member);
    if (reason !== undefined && isSound()) this.requestStop(0, reason);
    return true;
  }

  /** Ends it in the time that Slurm leaves, which may be more than there would be after Slurm's own signal. */
  endForSlurmLimit(leftMs: number): void {
    this.#deadlineMs = Math.max(KILL_MS, Math.min(this.plan.deadlineMs ?? Infinity, leftMs - KILL_MS));
    this.endNow(endings.slurmLimitNear(leftMs));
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
    this.#skipDelay.abort();
    for (const member of this.members) void member.stop({ limitMs: 0 });
  }

  /** Passes a signal on to the program in the main tree that handles it. It would kill any other. */
  warn(signal: NodeJS.Signals): void {
    const tree = this.#main?.life?.tree;
    const number = signalNumber(signal);
    if (!tree || !number) return this.notice(`got ${signal}, but no main process is running to take it`);
    if (signalHandlers(tree, number)) this.wasWarned = true;
    else
      this.notice(
        `got ${signal}, but no program of ${this.#main?.name} handles it, so it was not passed on. To save on this warning, handle ${signal}.`,
      );
  }

  /** A member in the foreground hears the terminal itself, and may have to restore it before it stops. */
  setPaused(paused: boolean): void {
    for (const { life, plan } of this.members) if (plan.foreground !== 'inherit') life?.tree.setPaused(paused);
  }

  notice(message: string): void {
    if (this.#heldNotices) this.#heldNotices.push(message);
    else this.#emit({ type: 'notice', message });
  }

  status(): Status {
    const state = this.#closing ? 'stopping' : this.#order.isComplete ? 'ready' : 'starting';
    const { folder, file = null, out = null, ports } = this.plan;
    const { inside } = this.#site;
    const isolation = inside && this.plan.isolation ? { ...this.plan.isolation, pid: inside.pid } : null;
    const members = this.members.map(memberStatus);
    return { pid: process.pid, folder, file, out, state, members, ports, isolation, metrics: this.metrics.last };
  }

  #emit(data: EventData): void {
    const event: StackEvent = { ...data, time: new Date().toISOString() };
    for (const observer of this.#observers) observer.event?.(event);
  }

  /** If brood is killed, the keepers stop their trees by themselves. The main process may need others while it saves. */
  #stopMainFirstIfKilled(main: Member): void {
    const needs = this.#order.needsOf(main);
    const event = (event: StackEvent): void => {
      if (event.type !== 'started' || !main.life) return;
      for (const { name, life } of needs)
        if (event.member === main.name || event.member === name)
          life?.tree.stopAfter(main.life.tree, main.plan.stop.graceMs + KILL_MS);
    };
    if (needs.length > 0) this.observe({ event });
  }

  #memberAvailable(member: Member): void {
    this.#order.setAvailable(member);
    if (this.#order.isComplete) this.#settleReady(true);
    this.#checkAllEnded();
  }

  async #resetDependents(member: Member, hasEnded: boolean): Promise<void> {
    const dependents = this.#order.dependentsOf(member);
    const started = dependents.filter(({ state }) => state !== 'waiting').map(({ name }) => name);
    this.#order.setUnavailable([member, ...dependents]);
    for (const dependent of dependents) dependent.holdForReset();
    if (started.length > 0) this.notice(`${started.join(', ')} will start again after ${member.name}`);
    if (hasEnded && this.#main && dependents.includes(this.#main)) await this.#allowSaving();
    await stopInOrder(dependents, (dependent) => dependent.stopForReset());
  }

  async #allowSaving(): Promise<void> {
    const main = this.#main;
    if (main) await allowSaving(main.life, main.plan, (message) => this.notice(message), this.#skipDelay.signal);
  }

  #checkAllEnded(): void {
    if (this.#undecided > 0 || this.members.some(({ state }) => state !== 'ended')) return;
    this.#skipDelay.abort();
    if (this.#order.isComplete) void this.#endAfterRequests(endings.allEnded());
  }

  #close(): void {
    if (this.#closing) return;
    this.#closing = true;
    for (const member of this.members) member.preventStarts();
  }

  async #memberEnded(ending: Ending): Promise<void> {
    const hasCrashed = ending.code !== 0 && (ending.cause === 'main-ended' || ending.cause === 'member-failed');
    const member = hasCrashed && !this.#closing ? this.members.find(({ name }) => name === ending.member) : undefined;
    const suspects = member ? this.#order.needsOf(member).filter(({ plan }) => plan.restart?.dependents) : [];
    if (member && suspects.length > 0) {
      this.#undecided++;
      await waitForLateFailure(suspects, false, this.#skipDelay.signal);
      this.#undecided--;
      if (member.isReset) return;
    }
    await this.#endAfterRequests(ending);
  }

  /** It cannot be told which of the two ended because of the other, so the code stands. But it must not go unseen. */
  async #reportLateFailure(main: Member): Promise<void> {
    const vital = this.#order
      .needsOf(main)
      .filter(({ plan, life }) => life && (plan.required || plan.restart?.dependents));
    const lives = vital.map(({ life }) => life);
    await waitForLateFailure(vital, true, this.#skipDelay.signal);
    const failed = vital.find((_, index) => lives[index]?.exit && lives[index].exit.code !== 0);
    if (failed)
      this.notice(`${failed.name} failed just as ${main.name} ended. Check that ${main.name} had really finished.`);
  }

  async #endAfterRequests(ending: Ending): Promise<void> {
    this.#close();
    if (!this.#ending) await this.#control.catchUp();
    // A job that asks for the stop and then crashes has not succeeded.
    const mainFailed = ending.cause === 'main-ended' && ending.code !== 0;
    if (mainFailed && this.#ending?.cause === 'stop-request') this.#ending = ending;
    this.#end(ending, 0, ending.cause === 'member-failed');
  }

  /** `mainMayBeSaving`: what ends the run may have sent the main process on its way out too. */
  #end(ending: Ending, delayMs = 0, mainMayBeSaving = false): void {
    if (this.#ending) return;
    this.#ending = ending;
    this.#close();
    this.#emit({ type: 'stopping', ...ending, delayMs });
    this.#checkAllEnded();
    void this.#finish(delayMs, mainMayBeSaving);
  }

  async #finish(delayMs: number, mainMayBeSaving: boolean): Promise<void> {
    this.#settleReady(false);
    if (delayMs > 0) await pause(delayMs, this.#skipDelay.signal);
    if (mainMayBeSaving) await this.#allowSaving();
    if (this.#main && this.#ending?.cause === 'main-ended' && this.#ending.code === 0)
      await this.#reportLateFailure(this.#main);
    await tearDown(this.members, this.#deadlineMs, () => this.#ending?.signal === 'SIGINT');
    // A main process that died of the user's Ctrl-C may be heard of before our own SIGINT is.
    await this.#control.catchUp();
    if (this.#hooks.vacate) await this.#hooks.vacate();
    if (this.#hooks.signalLagMs && this.#ending?.cause !== 'signal') await pause(this.#hooks.signalLagMs);
    if (this.#ending?.code === 0 && !this.wasInterrupted) this.metrics.noticeUnseen();
    this.#hasEnded = true;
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
      metrics: this.metrics.last,
    };
  }
}
