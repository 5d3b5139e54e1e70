/** A named process of a stack, through all its lives. */

import { SpawnError } from '../../process/errors.ts';
import type { Exit, Outcome } from '../../sys/types.ts';
import { after, formatDuration } from '../../values/duration.ts';
import * as endings from '../ending.ts';
import type { Ending, EventData, MemberExit } from '../events.ts';
import type { MemberPlan } from '../plan/types.ts';
import { watchHealth } from './health.ts';
import { Life } from './life.ts';
import { findPortConflict } from './readiness.ts';
import { RestartPolicy } from './restart.ts';

/** A member that restarts for months must not fill the memory. */
const MAX_EXITS = 1000;

/** What follows a life, once that is known. */
type AfterExit = { restartInMs: number } | 'nothing';

export type MemberState =
  | { is: 'waiting' | 'preparing' | 'ended' }
  | { is: 'starting' | 'ready'; life: Life }
  | { is: 'stopping'; life: Life; afterExit: AfterExit }
  | { is: 'restarting'; cancel(): void };

/** What a member needs of its stack. */
export interface Host {
  emit(data: EventData): void;
  lines(member: string, block: Buffer): void;
  partial(member: string, text: string, redrawn: boolean): void;
  lastLines(member: string): string[];
  /** Acts on the control requests that have been sent by now. */
  catchUp(): Promise<void>;
  /** It is ready for the first time. */
  ready(member: Member): void;
  /** It has ended for good. */
  finished(): void;
  end(ending: Ending): void;
}

export class Member {
  readonly plan: MemberPlan;
  readonly exits: MemberExit[] = [];
  readonly #host: Host;
  readonly #policy: RestartPolicy;
  #state: MemberState = { is: 'waiting' };
  #latest: Life | undefined;
  #starts = 0;
  #cancelLimit: (() => void) | undefined;
  #wasReady = false;
  #isEnding = false;
  #throttled = false;
  #onReady: ((isReady: boolean) => void)[] = [];

  constructor(plan: MemberPlan, host: Host) {
    this.plan = plan;
    this.#host = host;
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

  get restarts(): number {
    return Math.max(0, this.#starts - 1);
  }

  async start(): Promise<void> {
    const preparing: MemberState = { is: 'preparing' };
    this.#state = preparing;
    // The last life's stop command may still be cleaning up.
    if (this.#latest) await this.#latest.settled();
    const conflict = this.plan.ready && (await findPortConflict(this.plan.ready));
    if (this.#state !== preparing) return;
    if (conflict) this.#failToStart(endings.notReady(this.name, conflict, []));
    else this.#begin();
  }

  /** On request. Resolves with whether it got ready again. It uses up none of `restart.max`. */
  restart(): Promise<boolean> {
    if (this.#isEnding) throw new Error('the run is ending.');
    if (this.#starts === 0) throw new Error(`${this.name} has not started yet.`);
    const ready = new Promise<boolean>((resolve) => this.#onReady.push(resolve));
    this.#endLife({ restartInMs: 0 });
    return ready;
  }

  /** It says that it is ready. */
  notify(): void {
    this.#latest?.readiness?.pass();
  }

  /** The run is ending: nothing new is started, but what runs goes on until `stop`. */
  preventStarts(): void {
    this.#isEnding = true;
    this.#cancelLimit?.();
    for (const resolve of this.#onReady.splice(0)) resolve(false);
    if (!this.life) this.#endLife('nothing');
  }

  async stop(limitMs: number): Promise<void> {
    this.preventStarts();
    this.#endLife('nothing', limitMs);
    await this.#latest?.settled();
  }

  /** While throttled, its output is not read, so it waits as any writer to a full pipe does. */
  throttle(throttled: boolean): void {
    this.#throttled = throttled;
    this.life?.tree.stdout?.[throttled ? 'pause' : 'resume']();
  }

  #begin(): void {
    const { name } = this;
    let life: Life;
    try {
      life = new Life(this.plan, {
        lines: (block) => this.#host.lines(name, block),
        partial: (text, redrawn) => this.#host.partial(name, text, redrawn),
        notice: (message) => this.#host.emit({ type: 'notice', message }),
        exited: (exit) => this.#exited(life, exit),
        gone: (record, outcome) => this.#gone(life, record, outcome),
      });
    } catch (error) {
      const failure = error instanceof SpawnError ? endings.startFailed(name, error) : undefined;
      return this.#failToStart(failure ?? endings.internalError(`cannot start ${name}: ${(error as Error).message}`));
    }
    if (this.#starts++ === 0) this.#limitFirstReadiness();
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
      if (life.exit?.code !== 0) return;
      await this.#host.catchUp();
      why = life.readiness?.checkAfterExit();
      if (why !== undefined && this.state !== 'ended') return;
    }
    if (why !== undefined) return this.#host.end(endings.notReady(this.name, why, this.#host.lastLines(this.name)));
    this.#becomeReady(life);

    const healthFailure = this.plan.health && (await watchHealth(this.plan.health, this.plan, life.over));
    if (healthFailure === undefined || this.state !== 'ready' || this.#isEnding) return;
    this.#host.emit({ type: 'unhealthy', member: this.name, answer: healthFailure });
    const afterExit = this.#restartAfter(life, true);
    if (afterExit) this.#endLife(afterExit);
    else this.#host.end(endings.unhealthy(this.name, healthFailure));
  }

  #becomeReady(life: Life): void {
    if (this.#state.is === 'starting' && this.#state.life === life) this.#state = { is: 'ready', life };
    this.#host.emit({ type: 'ready', member: this.name });
    if (this.#latest === life && this.state !== 'stopping')
      for (const resolve of this.#onReady.splice(0)) resolve(true);
    if (this.#wasReady) return;
    this.#wasReady = true;
    this.#cancelLimit?.();
    this.#host.ready(this);
  }

  #restartAfter(life: Life, failed: boolean): AfterExit | undefined {
    const restartInMs = this.#isEnding ? undefined : this.#policy.claim(failed, life.ageMs);
    return restartInMs === undefined ? undefined : { restartInMs };
  }

  #exited(life: Life, exit: Exit): void {
    const planned =
      this.#state.is === 'stopping' && this.#state.afterExit !== 'nothing' ? this.#state.afterExit : undefined;
    const afterExit = planned ?? this.#restartAfter(life, exit.code !== 0);
    this.#state = { is: 'stopping', life, afterExit: afterExit ?? 'nothing' };
    const end = (): void => this.#host.end(endings.memberEnded(this.name, this.plan.main, exit));
    if (!afterExit && (this.plan.endsRun || exit.code !== 0)) end();
    // If it asked for the stop just before it failed, there will be no restart after all.
    else if (afterExit && !planned && this.plan.main) void this.#host.catchUp().then(() => this.#isEnding && end());
  }

  /** Each life has its own time to get ready, but one that keeps failing must not wait for ever. */
  #limitFirstReadiness(): void {
    const timeoutMs = this.plan.ready?.timeoutMs ?? Infinity;
    if (timeoutMs === Infinity) return;
    this.#cancelLimit = after(timeoutMs, () => {
      const why = `was not ready after ${formatDuration(timeoutMs)}: it keeps ending before it is`;
      if (this.exits.length > 0) this.#host.end(endings.notReady(this.name, why, this.#host.lastLines(this.name)));
    });
  }

  /** Ends the present life or pause, if there is one, and then goes on to `afterExit`. */
  #endLife(afterExit: AfterExit, limitMs?: number): void {
    const { life } = this;
    if (this.#state.is === 'restarting') this.#state.cancel();
    if (!life) return this.#continueWith(afterExit);
    this.#state = { is: 'stopping', life, afterExit };
    life.stop(limitMs);
  }

  #gone(life: Life, record: MemberExit, outcome: Outcome): void {
    const afterExit = this.#state.is === 'stopping' ? this.#state.afterExit : 'nothing';
    if (this.exits.push(record) > MAX_EXITS) this.exits.shift();
    this.#host.emit({ type: 'exited', member: this.name, ...record });
    if (outcome.keeperLost) {
      const message = `the keeper of ${this.name} was killed. What could still be found of its tree was stopped.`;
      this.#host.emit({ type: 'notice', message });
    }
    this.#continueWith(afterExit);
    // Its last words may yet make it ready.
    if (this.state === 'ended') void life.settled().then(() => this.#finish());
  }

  #continueWith(afterExit: AfterExit): void {
    this.#state = { is: 'ended' };
    if (this.#isEnding || afterExit === 'nothing') return;
    this.#host.emit({ type: 'restarting', member: this.name, delayMs: afterExit.restartInMs });
    this.#state = { is: 'restarting', cancel: after(afterExit.restartInMs, () => this.start()) };
  }

  #finish(): void {
    if (this.state !== 'ended') return;
    for (const resolve of this.#onReady.splice(0)) resolve(true);
    this.#host.finished();
  }

  #failToStart(ending: Ending): void {
    this.#state = { is: 'ended' };
    this.#host.end(ending);
  }
}
