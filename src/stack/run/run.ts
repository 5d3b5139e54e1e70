/** One life of a stack: its members, its control socket and its observers. */

import { pause, performance } from '../../sys/clock.ts';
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
import type { Site } from '../member/site.ts';
import { History } from '../output/history.ts';
import type { Plan } from '../plan/types.ts';
import type { Planner } from '../planner.ts';
import { findAbandoned } from './abandoned.ts';
import { Conclusion, KILL_MS } from './conclusion.ts';
import { Metrics } from './metrics.ts';
import { Reloader } from './reload.ts';
import { Roster } from './roster.ts';
import type { StartOrder } from './start-order.ts';
import { stopInOrder } from './teardown.ts';
import { Watches } from './watches.ts';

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
  readonly conclusion: Conclusion = new Conclusion(this);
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
  readonly #control: Control;
  readonly #hooks: RunHooks;
  readonly #observers = new Set<Observer>();
  readonly #order: StartOrder;
  readonly #watches = new Watches(this);
  /** Until the start, when not all observers are there yet. */
  #heldNotices: string[] | undefined = [];
  #terminalSize: TerminalSize | undefined;
  #isThrottled = false;
  #hasEnded = false;
  #settleReady!: (ready: boolean) => void;
  #settleEnded!: (result: RunResult) => void;

  constructor(plan: Plan, planner: Planner, socketPath: string, site: Site, hooks: RunHooks) {
    const host: Host<Member> = {
      site,
      terminalSize: () => this.#terminalSize,
      emit: (data) => this.emit(data),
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
      catchUp: () => this.catchUp(),
      available: (member) => this.#memberAvailable(member),
      excused: (member) => {
        this.#order.excuse(member);
        this.#checkReady();
      },
      waiting: (member) => this.#order.startIfDue(member),
      resetDependents: (member, hasEnded) => this.#resetDependents(member, hasEnded),
      requestStop: (reason) => this.requestStop(0, reason),
      metric: (metric) => this.report(metric),
      finished: () => this.conclusion.checkAllEnded(),
      end: (ending) => void this.conclusion.memberEnded(ending),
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
    if (this.conclusion.isClosing) return;
    for (const message of held) this.notice(message);
    this.conclusion.setTimeout();
    this.#order.start();
    this.#checkReady();
  }

  /** Resolves when they are ready. If a name is wrong, none is started. */
  async startMembers(names: readonly string[]): Promise<void> {
    for (const name of names) if (this.roster.find(name).length === 0) await this.reloader.include(name);
    await this.roster.start(names.flatMap((name) => this.roster.named(name)));
  }

  /** Resolves when their trees are gone. If a name is wrong, none is stopped. */
  async stopMembers(names: readonly string[]): Promise<void> {
    await this.roster.stop(names.flatMap((name) => this.roster.named(name)));
    this.#checkReady();
  }

  /** For the reloader. */
  async adopt(plan: Plan, onAdopted: () => void): Promise<Changes> {
    if (this.conclusion.isClosing) throw new Error('the run is ending.');
    const adopt = (): void => {
      this.plan = plan;
      onAdopted();
      this.conclusion.setTimeout();
      this.throttle(this.#isThrottled);
      for (const observer of this.#observers) observer.replanned?.();
    };
    try {
      const changes = await this.conclusion.holdOpen(() =>
        this.roster.change(plan.members, adopt, () => this.conclusion.isClosing),
      );
      await this.#watches.update(this.members);
      return changes;
    } finally {
      this.#checkReady();
      this.conclusion.checkAllEnded();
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
  requestStop(code: number, reason: string, requester?: Requester): boolean {
    return this.conclusion.requestStop(code, reason, requester);
  }

  /** False if it is refused. */
  report(metric: Metric): boolean {
    if (this.#hasEnded || !this.metrics.add(metric)) return false;
    this.emit({ type: 'metric', ...metric });
    const reason = this.conclusion.isClosing ? undefined : this.metrics.goalReachedBy(metric);
    const isSound = (): boolean =>
      !this.roster.main?.isBeingReplaced &&
      this.members.every(({ name, canReachGoal }) => canReachGoal || name !== metric.member);
    if (reason !== undefined && isSound()) this.requestStop(0, reason);
    return true;
  }

  /** Passes a signal on to the program in the main tree that handles it. It would kill any other. */
  warn(signal: NodeJS.Signals): void {
    const tree = this.roster.main?.life?.tree;
    const number = signalNumber(signal);
    if (!tree || !number) return this.notice(`got ${signal}, but no main process is running to take it`);
    if (signalHandlers(tree, number)) this.wasWarned = true;
    else
      this.notice(
        `got ${signal}, but no program of ${this.roster.main?.name} handles it, so it was not passed on. To save on this warning, handle ${signal}.`,
      );
  }

  /** A member in the foreground hears the terminal itself, and may have to restore it before it stops. */
  setPaused(paused: boolean): void {
    for (const { life, plan } of this.members) if (plan.foreground !== 'inherit') life?.tree.setPaused(paused);
  }

  notice(message: string): void {
    if (this.#heldNotices) this.#heldNotices.push(message);
    else this.emit({ type: 'notice', message });
  }

  status(): Status {
    const state = this.conclusion.isClosing ? 'stopping' : this.#order.isComplete ? 'ready' : 'starting';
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

  emit(data: EventData): void {
    const event: StackEvent = { ...data, time: new Date().toISOString() };
    if (data.type === 'stopping') this.#settleReady(false);
    for (const observer of this.#observers) observer.event?.(event);
  }

  /** If brood is killed, the keepers stop their trees by themselves. The main process may need others while it saves. */
  #stopMainFirstIfKilled(started: string): void {
    const main = this.roster.main;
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
    this.conclusion.checkAllEnded();
  }

  async #resetDependents(member: Member, hasEnded: boolean): Promise<void> {
    const dependents = this.#order.dependentsOf(member);
    const started = dependents.filter(({ state }) => state !== 'waiting').map(({ name }) => name);
    this.#order.setUnavailable([member, ...dependents]);
    for (const dependent of dependents) dependent.holdForReset();
    if (started.length > 0) this.notice(`${started.join(', ')} will start again after ${member.name}`);
    if (hasEnded && this.roster.main && dependents.includes(this.roster.main)) await this.conclusion.allowSaving();
    await stopInOrder(dependents, (dependent) => dependent.stopForReset());
  }

  /** For its conclusion. */
  async finish(): Promise<void> {
    const { conclusion } = this;
    // A main process that died of the user's Ctrl-C may be heard of before our own SIGINT is.
    await this.catchUp();
    if (this.#hooks.vacate) await this.#hooks.vacate();
    if (this.#hooks.signalLagMs && conclusion.ending?.cause !== 'signal') await pause(this.#hooks.signalLagMs);
    if (conclusion.ending?.code === 0 && !conclusion.wasInterrupted) this.metrics.noticeUnseen();
    this.#hasEnded = true;
    this.emit({ type: 'ended', ...this.#result() });
    await this.#hooks.flush?.(conclusion.endRequested.signal);
    await this.discard();
    this.#hooks.release();
    this.#settleEnded(this.#result());
  }

  catchUp(): Promise<void> {
    return this.#control.catchUp();
  }

  #result(): RunResult {
    const members = this.roster.everyone.map(({ name, exits }) => ({ name, exits }));
    return {
      ...endings.final(this.conclusion.ending as Ending, members),
      durationMs: Math.round(performance.now() - this.conclusion.began),
      members,
      metrics: this.metrics.last,
    };
  }
}
