/** A named process of a stack, through all its lives. */

import { SpawnError } from '../../process/errors.ts';
import { after } from '../../sys/clock.ts';
import { stateOf } from '../../sys/tree-facts.ts';
import type { Exit, Outcome, TerminalSize } from '../../sys/types.ts';
import { formatDuration } from '../../values/duration.ts';
import * as endings from '../ending.ts';
import type { Ending, MemberExit } from '../events.ts';
import { treeText } from '../output/tree-text.ts';
import type { MemberPlan } from '../plan/types.ts';
import type { MemberTerminal } from '../terminal/member-terminal.ts';
import type { Failure } from './failure.ts';
import { watchHealth } from './health.ts';
import { adviceAfter, adviceAtPrompt, shellHint } from './hints.ts';
import type { Host } from './host.ts';
import { Life, type StopOptions } from './life.ts';
import { findPortConflict, waitForTargets } from './readiness.ts';
import { RestartPolicy } from './restart.ts';

/** A member that restarts for months must not fill the memory. */
const MAX_EXITS = 1000;

/**
 * What follows a life, once that is known. With `'wait'` it starts again when those that it needs are ready again,
 * and with `'rest'` when somebody asks for that.
 */
type AfterExit = { restartInMs: number } | 'wait' | 'rest' | 'nothing';

export type MemberState =
  | { is: 'waiting' | 'stopped' | 'ended' }
  | { is: 'starting' | 'ready'; life: Life }
  | { is: 'stopping'; life: Life; afterExit: AfterExit }
  | { is: 'preparing' | 'restarting'; cancel(): void };

export class Member {
  readonly exits: MemberExit[] = [];
  /** With `stdin: terminal`, from its first start on. */
  terminal: MemberTerminal | undefined;
  /** Why it has not been started again, if that is its own fault. */
  failure: Failure | undefined;
  readonly #host: Host<Member>;
  #plan: MemberPlan;
  #policy: RestartPolicy;
  #state: MemberState;
  #wasAskedFor = false;
  #latest: Life | undefined;
  #starts = 0;
  #cancelLimit: (() => void) | undefined;
  #wasReady = false;
  #isEnding = false;
  #throttled = false;
  #onReady: ((isReady: boolean) => void)[] = [];
  /** Resolves when those after it have been stopped for its restart. */
  #dependentsStopped: Promise<void> | undefined;

  constructor(plan: MemberPlan, host: Host<Member>) {
    this.#plan = plan;
    this.#state = { is: plan.manual ? 'stopped' : 'waiting' };
    this.#host = host;
    this.#policy = new RestartPolicy(plan.restart);
  }

  /** A life that is under way keeps the plan that it began with. */
  get plan(): MemberPlan {
    return this.#plan;
  }

  set plan(plan: MemberPlan) {
    this.#plan = plan;
    this.#policy = new RestartPolicy(plan.restart);
  }

  get name(): string {
    return this.plan.name;
  }

  get state(): MemberState['is'] {
    return this.#state.is;
  }

  get life(): Life | undefined {
    return 'life' in this.#state ? this.#state.life : undefined;
  }

  /** brood is ending its present life, to start another. */
  get isBeingReplaced(): boolean {
    return (this.#afterExit ?? 'nothing') !== 'nothing' && this.life?.exit === undefined;
  }

  /** It will start again once those that it needs have. */
  get isReset(): boolean {
    return this.#afterExit === 'wait' || this.state === 'waiting';
  }

  /** It has been stopped by name, or is being stopped, or is manual and has not been started. */
  get isResting(): boolean {
    return this.#afterExit === 'rest' || this.state === 'stopped';
  }

  /** A change of its files should restart it. One that has yet to start will see that change anyway. */
  get followsChanges(): boolean {
    return !this.#isEnding && !this.isResting && !this.isReset && this.state !== 'preparing';
  }

  /** The run need not go on for its sake. */
  get isOver(): boolean {
    if (this.state === 'stopped') return this.plan.manual && !this.#wasAskedFor;
    return this.state === 'ended' && (this.#isEnding || !this.plan.watch);
  }

  /** After a failure, its own or another's, what it reports proves nothing. */
  get canReachGoal(): boolean {
    return !this.#isEnding && (this.#afterExit ?? 'nothing') === 'nothing';
  }

  get restarts(): number {
    return Math.max(0, this.#starts - 1);
  }

  async start(): Promise<void> {
    const cancelled = new AbortController();
    this.failure = undefined;
    this.#state = { is: 'preparing', cancel: () => cancelled.abort() };
    // The last life's stop command may still be cleaning up.
    if (this.#latest) await Promise.all([this.#latest.settled(), this.#dependentsStopped]);
    const { ready, waitFor, stdin } = this.plan;
    if (stdin === 'terminal' || this.terminal) await this.#prepareTerminal();
    let obstacle = ready && (await findPortConflict(ready, this.#host.site));
    if (waitFor.length > 0) obstacle ??= await waitForTargets(this.plan, this.#host.site, cancelled.signal);
    if (cancelled.signal.aborted) return;
    if (obstacle) this.#failToStart(endings.notReady(this.name, obstacle, []));
    else this.#begin();
  }

  /** On request. Resolves with whether it got ready again. It uses up none of `restart.max`. */
  restart(): Promise<boolean> {
    if (this.isResting) return this.resume();
    if (this.#starts === 0 && this.state !== 'ended') throw new Error(`${this.name} has not started yet.`);
    const ready = this.#nextReadiness();
    if (!this.isReset) this.#replace({ restartInMs: 0 });
    return ready;
  }

  /** On request: starts it in its turn, unless it is running. Resolves with whether it is ready. */
  resume(): Promise<boolean> {
    if (this.state === 'ready' && !this.#isEnding) return Promise.resolve(true);
    const ready = this.#nextReadiness();
    this.#wasAskedFor = true;
    if (this.isResting || this.state === 'ended' || this.#afterExit === 'nothing') this.#endLife('wait');
    return ready;
  }

  /** On request. However its present life ends, that is no failure. Resolves when its tree is gone. */
  async rest(): Promise<void> {
    if (this.#isEnding) throw new Error('the run is ending.');
    this.#wasAskedFor ||= this.state !== 'stopped';
    this.#clearLimit();
    this.#answerRestarts(false);
    this.#endLife('rest');
    await this.#latest?.settled();
  }

  /** One that it needs is restarting. However its present life ends, that is no failure, and it will start again. */
  holdForReset(): void {
    if (this.#isEnding || this.state === 'waiting' || this.isResting) return;
    this.#clearLimit();
    const { life } = this;
    if (life) this.#state = { is: 'stopping', life, afterExit: 'wait' };
    else this.#endLife('wait');
  }

  /** Follows `holdForReset`, in its turn. */
  async stopForReset(): Promise<void> {
    if (this.#afterExit === 'wait') this.life?.stop();
    await this.#latest?.settled();
  }

  /** It says that it is ready. */
  notify(): void {
    this.#latest?.readiness?.pass();
  }

  /** The run is ending: nothing new is started, but what runs goes on until `stop`. */
  preventStarts(): void {
    this.#isEnding = true;
    this.#clearLimit();
    this.#answerRestarts(false);
    if (!this.life) this.#endLife('nothing');
  }

  async stop(options: StopOptions): Promise<void> {
    this.preventStarts();
    this.#endLife('nothing', options);
    await this.#latest?.settled();
  }

  throttle(throttled: boolean): void {
    this.#throttled = throttled;
    this.life?.throttle(throttled);
  }

  resize(size: TerminalSize): void {
    if (this.terminal) this.terminal.setOwnSize(size);
    else if (this.life?.plan.tty) this.life.tree.resize(size);
  }

  get #afterExit(): AfterExit | undefined {
    return this.#state.is === 'stopping' ? this.#state.afterExit : undefined;
  }

  async #prepareTerminal(): Promise<void> {
    const { MemberTerminal } = await import('../terminal/member-terminal.ts');
    const isWanted = this.plan.stdin === 'terminal';
    if (!isWanted) this.terminal?.dismiss();
    const terminal = isWanted ? (this.terminal ?? (await MemberTerminal.open(this.#host.terminalSize()))) : undefined;
    // Another start may have overtaken this one.
    this.terminal = terminal && (this.terminal ?? terminal);
  }

  #nextReadiness(): Promise<boolean> {
    if (this.#isEnding) throw new Error('the run is ending.');
    return new Promise((resolve) => this.#onReady.push(resolve));
  }

  #begin(): void {
    const { name, terminal } = this;
    let life: Life;
    try {
      life = new Life(
        this.plan,
        this.#host.site,
        { size: terminal?.size ?? this.#host.terminalSize(), terminal },
        {
          lines: (block) => this.#host.lines(name, block),
          partial: (text, redrawn) => {
            this.#host.partial(name, text, redrawn);
            const advice = adviceAtPrompt(this.plan, text);
            if (advice) this.#notice(advice);
          },
          copy: this.#host.copy,
          notice: (message) => this.#notice(message),
          watchdogFired: (answer) => this.#unhealthy(life, 'watchdog', answer),
          reachedGoal: (line) => this.canReachGoal && this.#host.requestStop(`${name} printed "${line}"`),
          metric: (metric, value, step) => this.#host.metric({ member: name, name: metric, value, step }),
          exited: (exit) => this.#exited(life, exit),
          gone: (record, outcome) => this.#gone(life, record, outcome),
        },
      );
    } catch (error) {
      const failure = error instanceof SpawnError ? endings.startFailed(name, error) : undefined;
      return this.#failToStart(failure ?? endings.internalError(`cannot start ${name}: ${(error as Error).message}`));
    }
    this.#starts++;
    if (!this.#wasReady) this.#cancelLimit ??= this.#limitFirstReadiness();
    this.#latest = life;
    this.#state = { is: 'starting', life };
    this.throttle(this.#throttled);
    this.#host.emit({ type: 'started', member: name, pid: life.tree.pid, pgid: life.tree.pgid });
    life.track(this.#supervise(life));
  }

  async #supervise(life: Life): Promise<void> {
    let why = life.readiness && (await life.readiness.wait(life.over));
    if (why !== undefined && life.over.aborted) {
      // If it failed or was stopped, that is the news.
      if (life.exit?.code !== 0 || this.plan.required) return;
      await this.#host.catchUp();
      why = life.readiness?.checkAfterExit();
      if (why !== undefined && this.state !== 'ended') return;
    }
    // What it has achieved was for a member that is being replaced.
    if (this.isReset || this.isResting || this.#latest !== life) return;
    if (why !== undefined) return this.#fail(endings.notReady(this.name, why, this.#host.lastLines(this.name)));
    this.#becomeReady(life);

    const answer = this.plan.health && (await watchHealth(this.plan.health, this.plan, this.#host.site, life.over));
    if (answer !== undefined) this.#unhealthy(life, 'health probe', answer);
  }

  #becomeReady(life: Life): void {
    if (this.#state.is === 'starting' && this.#state.life === life) this.#state = { is: 'ready', life };
    this.#host.emit({ type: 'ready', member: this.name });
    if (this.#latest === life && this.state !== 'stopping') this.#answerRestarts(true);
    this.#wasReady = true;
    this.#clearLimit();
    // Those after it must not start on a life that is already being replaced, if they go with it.
    const isReplaced = this.state === 'restarting' || typeof this.#afterExit === 'object';
    if (!(isReplaced && this.plan.restart?.dependents)) this.#host.available(this);
  }

  #unhealthy(life: Life, check: 'health probe' | 'watchdog', answer: string): void {
    if (this.life !== life || this.state === 'stopping' || this.#isEnding) return;
    const tree = life.tree.list().map((info) => ({ ...info, state: stateOf(info.pid) }));
    this.#host.emit({ type: 'unhealthy', member: this.name, answer, tree });
    const afterExit = this.#restartAfter(life, true);
    if (afterExit) this.#replace(afterExit);
    else this.#fail(endings.unhealthy(this.name, check, answer + treeText(tree)));
  }

  #restartAfter(life: Life, failed: boolean): AfterExit | undefined {
    const restartInMs = this.#isEnding ? undefined : this.#policy.claim(failed, life.ageMs);
    return restartInMs === undefined ? undefined : { restartInMs };
  }

  #exited(life: Life, exit: Exit): void {
    const { main, required, endsRun, restart } = this.plan;
    const failed = exit.code !== 0 || required;
    const planned = this.#afterExit === 'nothing' ? undefined : this.#afterExit;
    const afterExit = planned ?? this.#restartAfter(life, failed);
    this.#state = { is: 'stopping', life, afterExit: afterExit ?? 'nothing' };
    const ending =
      required && exit.code === 0
        ? endings.requiredEnded(this.name)
        : endings.memberEnded(this.name, main, exit, shellHint(this.plan, exit));
    if (!afterExit && failed) this.#fail(ending);
    else if (!afterExit && endsRun) this.#host.end(ending);
    if (!afterExit || planned) return;
    if (restart?.dependents) this.#dependentsStopped = this.#host.resetDependents(this, true);
    // If it asked for the stop just before it failed, there will be no restart after all.
    if (main) void this.#host.catchUp().then(() => this.#isEnding && this.#host.end(ending));
  }

  /** Ends the run, unless this member is optional or watches files. */
  #fail(ending: Ending): void {
    const { optional, watch } = this.plan;
    this.failure = { ending, lastLines: () => this.#host.lastLines(this.name) };
    if (!optional && (!watch || this.#isEnding)) return this.#host.end(ending);
    if (this.#isEnding) return;
    const [first, ...details] = ending.reason.split('\n');
    const shown = ending.cause === 'unhealthy' ? [] : details;
    const next = watch
      ? 'It starts again when a file that it watches changes.'
      : 'It is optional, so the run goes on without it.';
    this.#notice([`${first?.replace(/\.$/, '')}. ${next}`, ...shown].join('\n'));
    this.#clearLimit();
    this.#answerRestarts(false);
    this.#endLife('nothing');
    this.#host[optional ? 'available' : 'excused'](this);
  }

  /** Each life has its own time to get ready, but one that keeps failing must not wait for ever. */
  #limitFirstReadiness(): (() => void) | undefined {
    const timeoutMs = this.plan.ready?.timeoutMs ?? Infinity;
    if (timeoutMs === Infinity) return undefined;
    const exitsBefore = this.exits.length;
    return after(timeoutMs, () => {
      const why = `was not ready after ${formatDuration(timeoutMs)}: it keeps ending before it is`;
      if (this.exits.length > exitsBefore)
        this.#fail(endings.notReady(this.name, why, this.#host.lastLines(this.name)));
    });
  }

  #clearLimit(): void {
    this.#cancelLimit?.();
    this.#cancelLimit = undefined;
  }

  /** Ends the present life for a restart. If those after it go with it, they are stopped first. */
  #replace(afterExit: AfterExit): void {
    if (!this.plan.restart?.dependents) return this.#endLife(afterExit);
    const { life } = this;
    this.#dependentsStopped = this.#host.resetDependents(this, !life);
    if (!life) return this.#endLife(afterExit);
    this.#state = { is: 'stopping', life, afterExit };
    // If the run begins to end meanwhile, its teardown takes over.
    void this.#dependentsStopped.then(() => this.#isEnding || life.stop());
  }

  /** Ends the present life or pause, if there is one, and then goes on to `afterExit`. */
  #endLife(afterExit: AfterExit, options?: StopOptions): void {
    const { life } = this;
    if ('cancel' in this.#state) this.#state.cancel();
    if (!life) return this.#continueWith(afterExit);
    this.#state = { is: 'stopping', life, afterExit };
    life.stop(options);
  }

  #gone(life: Life, record: MemberExit, outcome: Outcome): void {
    const afterExit = this.#afterExit ?? 'nothing';
    if (this.exits.push(record) > MAX_EXITS) this.exits.shift();
    this.#host.emit({ type: 'exited', member: this.name, ...record });
    if (outcome.keeperLost)
      this.#notice(`the keeper of ${this.name} was killed. What could still be found of its tree was stopped.`);
    const advice = adviceAfter(life.plan, record, life.wasTold, () => this.#host.lastLines(this.name).join('\n'));
    if (advice && !outcome.keeperLost) this.#notice(advice);
    this.#continueWith(afterExit);
    // Its last words may yet make it ready.
    if (this.state === 'ended') void life.settled().then(() => this.#finish());
  }

  #continueWith(afterExit: AfterExit): void {
    this.#state = { is: 'ended' };
    if (this.#isEnding || afterExit === 'rest' || (afterExit === 'nothing' && !this.plan.watch))
      this.terminal?.dismiss();
    if (this.#isEnding || afterExit === 'nothing') return;
    if (afterExit === 'rest') {
      this.#state = { is: 'stopped' };
      return;
    }
    if (afterExit === 'wait') {
      this.#state = { is: 'waiting' };
      return this.#host.waiting(this);
    }
    this.#host.emit({ type: 'restarting', member: this.name, delayMs: afterExit.restartInMs });
    this.#state = { is: 'restarting', cancel: after(afterExit.restartInMs, () => this.start()) };
  }

  #finish(): void {
    if (this.state !== 'ended') return;
    this.#answerRestarts(true);
    this.#host.finished();
  }

  #answerRestarts(isReady: boolean): void {
    for (const resolve of this.#onReady.splice(0)) resolve(isReady);
  }

  #failToStart(ending: Ending): void {
    this.#state = { is: 'ended' };
    this.#fail(ending);
  }

  #notice(message: string): void {
    this.#host.emit({ type: 'notice', message });
  }
}
