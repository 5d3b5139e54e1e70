/** A named process of a stack. */

import { SpawnError } from '../process/errors.ts';
import type { Exit, Outcome } from '../sys/types.ts';
import * as endings from './ending.ts';
import type { Ending, Happening, MemberExit } from './events.ts';
import { Life } from './life.ts';
import type { MemberPlan } from './plan/types.ts';
import { awaitReadiness, findObstacle } from './readiness.ts';

export type MemberState =
  | { is: 'waiting' }
  | { is: 'preparing' }
  | { is: 'starting'; life: Life }
  | { is: 'ready'; life: Life }
  | { is: 'stopping'; life: Life }
  | { is: 'ended' };

/** What a member needs of its stack. */
export interface Host {
  emit(happening: Happening): void;
  lines(member: string, block: string): void;
  /** It is ready for the first time. */
  ready(member: Member): void;
  /** It has ended for good, and that is no reason to end the run. */
  finished(): void;
  end(ending: Ending): void;
}

export class Member {
  readonly plan: MemberPlan;
  readonly exits: MemberExit[] = [];
  readonly #host: Host;
  #state: MemberState = { is: 'waiting' };
  #wasReady = false;
  #throttled = false;

  constructor(plan: MemberPlan, host: Host) {
    this.plan = plan;
    this.#host = host;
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

  get wasReady(): boolean {
    return this.#wasReady;
  }

  async start(): Promise<void> {
    const preparing: MemberState = { is: 'preparing' };
    this.#state = preparing;
    const obstacle = this.plan.ready && (await findObstacle(this.plan.ready));
    if (this.#state !== preparing) return;
    if (obstacle) this.#giveUp(endings.notReady(this.name, obstacle));
    else this.#begin();
  }

  /** The run is ending: nothing new is started, but what runs goes on until `stop`. */
  windDown(): void {
    if (!this.life) this.#state = { is: 'ended' };
  }

  async stop(limitMs: number): Promise<void> {
    const { life } = this;
    this.#state = life ? { is: 'stopping', life } : { is: 'ended' };
    await life?.stop(limitMs);
  }

  /** While throttled, its output is not read, so it waits as any writer to a full pipe does. */
  throttle(throttled: boolean): void {
    this.#throttled = throttled;
    this.life?.tree.stdout?.[throttled ? 'pause' : 'resume']();
  }

  #begin(): void {
    let life: Life;
    try {
      life = new Life(this.plan, {
        lines: (block) => this.#host.lines(this.name, block),
        exited: (exit) => this.#exited(exit),
        gone: (record, outcome) => this.#gone(record, outcome),
      });
    } catch (error) {
      const failure = error instanceof SpawnError ? endings.startFailed(this.name, error) : undefined;
      this.#giveUp(failure ?? endings.internalError(`cannot start ${this.name}: ${(error as Error).message}`));
      return;
    }
    this.#state = { is: 'starting', life };
    this.throttle(this.#throttled);
    this.#host.emit({ type: 'started', member: this.name, pid: life.tree.pid, pgid: life.tree.pgid });
    void this.#becomeReady(life);
  }

  async #becomeReady(life: Life): Promise<void> {
    const why = this.plan.ready && (await awaitReadiness(this.plan.ready, life.over));
    if (why !== undefined) {
      this.#host.end(endings.notReady(this.name, why));
      return;
    }
    if (this.#state.is === 'starting') this.#state = { is: 'ready', life };
    this.#wasReady = true;
    this.#host.emit({ type: 'ready', member: this.name });
    this.#host.ready(this);
  }

  #exited(exit: Exit): void {
    if (this.plan.main || exit.code !== 0) this.#host.end(endings.memberEnded(this.name, this.plan.main, exit));
  }

  #gone(record: MemberExit, outcome: Outcome): void {
    this.#state = { is: 'ended' };
    this.exits.push(record);
    this.#host.emit({ type: 'exited', member: this.name, ...record });
    if (outcome.keeperLost) {
      const message = `the keeper of ${this.name} was killed. What could still be found of its tree was stopped.`;
      this.#host.emit({ type: 'notice', message });
    }
    this.#host.finished();
  }

  #giveUp(ending: Ending): void {
    this.#state = { is: 'ended' };
    this.#host.end(ending);
  }
}
