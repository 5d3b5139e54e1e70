/** One life of a stack: starts its members, decides when it ends and with which code, and tears it down. */

import { after, pause, performance } from '../../sys/clock.ts';
import { signalNumber } from '../../sys/signals.ts';
import { signalHandlers } from '../../sys/tree-facts.ts';
import type { TerminalSize } from '../../sys/types.ts';
import { Control } from '../control/control.ts';
import type { Changes, Requester } from '../control/controlled.ts';
import { memberStatus, type Status } from '../control/status.ts';
import * as endings from '../ending.ts';
import type { Ending, EventData, Metric, Observer, RunResult, StackEvent } from '../events.ts';
import type { Host } from '../member/host.ts';
import { Member } from '../member/member.ts';
import { allowSaving } from '../member/saving.ts';
import type { Site } from '../member/site.ts';
import { History } from '../output/history.ts';
import type { Plan } from '../plan/types.ts';
import type { Planner } from '../planner.ts';
import { findAbandoned } from './abandoned.ts';
import { waitForLateFailure } from './late-failure.ts';
import { Metrics } from './metrics.ts';
import { Reloader } from './reload.ts';
import { Roster } from './roster.ts';
import type { StartOrder } from './start-order.ts';
import { stopInOrder, tearDown } from './teardown.ts';
import { Watches } from './watches.ts';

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
  plan: Plan;
  readonly roster: Roster;
  readonly reloader: Reloader;
  readonly site: Site;
  readonly startedAt = new Date();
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
  readonly #hooks: RunHooks;
  readonly #observers = new Set<Observer>();
  readonly #order: StartOrder;
  readonly #watches = new Watches(this);
  readonly #skipDelay = new AbortController();
  readonly #endRequested = new AbortController();
  readonly #began = performance.now();
  /** Until the start, when not all observers are there yet. */
  #heldNotices: string[] | undefined = [];
  /** What Slurm's limit leaves. */
  #deadlineMs: number | undefined;
  #terminalSize: TerminalSize | undefined;
  #isThrottled = false;
  #closing = false;
  #hasEnded = false;
  /** How many failures may yet turn out to be the fault of a member that will be restarted. */
  #undecided = 0;
  #ending: Ending | undefined;
  #cancelTimeout: (() => void) | undefined;
  #settleReady!: (ready: boolean) => void;
  #settleEnded!: (result: RunResult) => void;

  constructor(plan: Plan, planner: Planner, socketPath: string, site: Site, hooks: RunHooks) {
    const host: Host<Member> = {
      site,
      terminalSize: () => this.#terminalSize,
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
      excused: (member) => {
        this.#order.excuse(member);
        this.#checkReady();
      },
      waiting: (member) => this.#order.startIfDue(member),
      resetDependents: (member, hasEnded) => this.#resetDependents(member, hasEnded),
      requestStop: (reason) => this.requestStop(0, reason),
      metric: (metric) => this.report(metric),
      finished: () => this.#checkAllEnded(),
      end: (ending) => void this.#memberEnded(ending),
    };
    this.plan = plan;
    this.site = site;
    this.history = new History(plan.members.length);
    this.observe(this.history);
    this.metrics = new Metrics(
      () => this.plan,
      (message) => this.notice(message),
    );
    this.roster = new Roster(plan.members, (member) => new Member(member, host));
    this.#order = this.roster.order;
    this.reloader = new Reloader(this, planner);
    this.observe({ event: (event) => event.type === 'started' && this.#stopMainFirstIfKilled(event.member) });
    this.#control = new Control(this, socketPath);
    this.#hooks = hooks;
    this.ready = new Promise((resolve) => {
      this.#settleReady = resolve;
    });
    this.ended = new Promise((resolve) => {
      this.#settleEnded = resolve;
    });
  }

  /** In start order. */
  get members(): readonly Member[] {
    return this.roster.members;
  }

  get #main(): Member | undefined {
    return this.members.find(({ plan }) => plan.main);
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
    await this.#control.listen(this.plan.tcpPort, this.site.network);
    await this.#watches.update(this.members);
  }

  /** For a run that will not be started after all. */
  async discard(): Promise<void> {
    await Promise.all([this.#control.close(), this.#watches.update([])]);
  }

  start(): void {
    const held = this.#heldNotices ?? [];
    this.#heldNotices = undefined;
    if (this.#closing) return;
    for (const message of held) this.notice(message);
    this.#setTimeout();
    this.#order.start();
    this.#checkReady();
  }

  /** Resolves when it is ready. */
  async startMember(name: string): Promise<void> {
    if (this.roster.find(name).length === 0) await this.reloader.include(name);
    await this.roster.start(this.roster.named(name));
  }

  /** Resolves when its tree is gone. */
  async stopMember(name: string): Promise<void> {
    await this.roster.stop(this.roster.named(name));
    this.#checkReady();
  }

  /** For the reloader. */
  async adopt(plan: Plan, onAdopted: () => void): Promise<Changes> {
    if (this.#closing) throw new Error('the run is ending.');
    const adopt = (): void => {
      this.plan = plan;
      onAdopted();
      this.#setTimeout();
      this.throttle(this.#isThrottled);
      for (const observer of this.#observers) observer.replanned?.();
    };
    this.#undecided++;
    try {
      const changes = await this.roster.change(plan.members, adopt, () => this.#closing);
      await this.#watches.update(this.members);
      return changes;
    } finally {
      this.#undecided--;
      this.#checkReady();
      this.#checkAllEnded();
    }
  }

  /** While throttled, members' output is not read. */
  throttle(isThrottled: boolean): void {
    this.#isThrottled = isThrottled;
    for (const member of this.members) member.throttle(isThrottled);
  }

  /** For the members that have a terminal. */
  resize(size: TerminalSize): void {
    this.#terminalSize = size;
    for (const member of this.members) member.resize(size);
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
    const { inside } = this.site;
    const isolation = inside && this.plan.isolation ? { ...this.plan.isolation, pid: inside.pid } : null;
    const members = this.members.map((member) => memberStatus(member, this.history.unfinished(member.name)));
    return {
      pid: process.pid,
      folder,
      file,
      out,
      state,
      startedAt: this.startedAt.toISOString(),
      members,
      ports,
      isolation,
      metrics: this.metrics.last,
    };
  }

  #emit(data: EventData): void {
    const event: StackEvent = { ...data, time: new Date().toISOString() };
    for (const observer of this.#observers) observer.event?.(event);
  }

  #setTimeout(): void {
    const { timeoutMs } = this.plan;
    const leftMs = timeoutMs - (performance.now() - this.#began);
    this.#cancelTimeout?.();
    if (leftMs < Infinity)
      this.#cancelTimeout = after(Math.max(0, leftMs), () => this.endNow(endings.timedOut(timeoutMs)));
  }

  /** If brood is killed, the keepers stop their trees by themselves. The main process may need others while it saves. */
  #stopMainFirstIfKilled(started: string): void {
    const main = this.#main;
    if (!main?.life) return;
    for (const { name, life } of this.#order.needsOf(main))
      if (started === main.name || started === name)
        life?.tree.stopAfter(main.life.tree, main.plan.stop.graceMs + KILL_MS);
  }

  #checkReady(): void {
    if (this.#order.isComplete) this.#settleReady(true);
  }

  #memberAvailable(member: Member): void {
    this.#order.setAvailable(member);
    this.#checkReady();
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
    if (this.#undecided > 0 || !this.members.every(({ isOver }) => isOver)) return;
    // A stack whose members are all manual waits for the first to be asked for.
    if (this.members.every(({ state }) => state === 'stopped')) return;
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
    const usualMs = process.env.SLURM_JOB_ID === undefined ? Infinity : SLURM_DEADLINE_MS;
    await tearDown(
      this.members,
      this.#deadlineMs ?? this.plan.deadlineMs ?? usualMs,
      () => this.#ending?.signal === 'SIGINT',
    );
    // A main process that died of the user's Ctrl-C may be heard of before our own SIGINT is.
    await this.#control.catchUp();
    if (this.#hooks.vacate) await this.#hooks.vacate();
    if (this.#hooks.signalLagMs && this.#ending?.cause !== 'signal') await pause(this.#hooks.signalLagMs);
    if (this.#ending?.code === 0 && !this.wasInterrupted) this.metrics.noticeUnseen();
    this.#hasEnded = true;
    this.#emit({ type: 'ended', ...this.#result() });
    await this.#hooks.flush?.(this.#endRequested.signal);
    this.#cancelTimeout?.();
    await this.discard();
    this.#hooks.release();
    this.#settleEnded(this.#result());
  }

  #result(): RunResult {
    const members = this.roster.everyone.map(({ name, exits }) => ({ name, exits }));
    return {
      ...endings.final(this.#ending as Ending, members),
      durationMs: Math.round(performance.now() - this.#began),
      members,
      metrics: this.metrics.last,
    };
  }
}
