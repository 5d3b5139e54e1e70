/** When a run ends and with which code, and the way from there until no member is left. */

import { after, pause, performance } from '../../sys/clock.ts';
import type { Requester } from '../control/controlled.ts';
import * as endings from '../ending.ts';
import type { Ending, EventData } from '../events.ts';
import type { Member } from '../member/member.ts';
import { allowSaving } from '../member/saving.ts';
import type { Plan } from '../plan/types.ts';
import { waitForLateFailure } from './late-failure.ts';
import type { Roster } from './roster.ts';
import type { StartOrder } from './start-order.ts';
import { tearDown } from './teardown.ts';

/** Slurm sends SIGKILL about 30 s after SIGTERM. */
const SLURM_DEADLINE_MS = 25_000;
/** After SIGKILL, a tree needs a moment to be gone. */
export const KILL_MS = 1000;

/** What it needs of its run. */
export interface Concluding {
  readonly plan: Plan;
  readonly roster: Roster;
  emit(data: EventData): void;
  notice(message: string): void;
  /** Acts on the control requests that have been sent by now. */
  catchUp(): Promise<void>;
  /** Called once, when no member is left. */
  finish(): Promise<void>;
}

export class Conclusion {
  readonly began = performance.now();
  readonly endRequested = new AbortController();
  /** Until the very end, a weightier cause can take its place. */
  ending: Ending | undefined;
  /** Nothing is started any more. */
  isClosing = false;
  /** A person has stopped it before its work was done. */
  wasInterrupted = false;
  readonly #run: Concluding;
  readonly #skipDelay = new AbortController();
  /** What Slurm's limit leaves. */
  #deadlineMs: number | undefined;
  #undecided = 0;
  #cancelTimeout: (() => void) | undefined;

  constructor(run: Concluding) {
    this.#run = run;
  }

  get #members(): readonly Member[] {
    return this.#run.roster.members;
  }

  get #main(): Member | undefined {
    return this.#run.roster.main;
  }

  get #order(): StartOrder {
    return this.#run.roster.order;
  }

  /** While `work` lasts, it means nothing that all members have ended, because some may start again. */
  async holdOpen<T>(work: () => Promise<T>): Promise<T> {
    this.#undecided++;
    try {
      return await work();
    } finally {
      this.#undecided--;
    }
  }

  /** False if it is refused. */
  requestStop(code: number, reason: string, requester: Requester = 'member'): boolean {
    const { delayMs } = this.#run.plan;
    if (requester === 'member' && code === 0 && this.#main?.isBeingReplaced) {
      // A learner that says "done" in its `finally` says it on our own signal too.
      this.#run.notice(
        `a stop request is ignored, because ${this.#main.name} is being stopped for a restart. "brood stop" ends the run.`,
      );
      return false;
    }
    this.endRequested.abort();
    if (!this.ending) this.wasInterrupted = requester === 'person';
    this.#end(endings.requested(code, reason), delayMs, requester === 'member' && delayMs === undefined);
    return true;
  }

  /** Ends it in the time that Slurm leaves, which may be more than there would be after Slurm's own signal. */
  endForSlurmLimit(leftMs: number): void {
    this.#deadlineMs = Math.max(KILL_MS, Math.min(this.#run.plan.deadlineMs ?? Infinity, leftMs - KILL_MS));
    this.endNow(endings.slurmLimitNear(leftMs));
  }

  /** Begins the teardown, or cuts short the delay before it. A signal to brood outranks any earlier cause. */
  endNow(ending: Ending): void {
    this.endRequested.abort();
    this.#skipDelay.abort();
    if (this.ending && this.ending.cause !== 'signal' && ending.cause === 'signal') this.ending = ending;
    this.#end(ending);
  }

  skipDelay(): void {
    this.#skipDelay.abort();
  }

  /** Skips whatever grace is left. */
  kill(): void {
    this.#skipDelay.abort();
    for (const member of this.#members) void member.stop({ limitMs: 0 });
  }

  /** Call it at the start, and when the plan has changed. */
  setTimeout(): void {
    const { timeoutMs } = this.#run.plan;
    const leftMs = timeoutMs - (performance.now() - this.began);
    this.#cancelTimeout?.();
    if (leftMs < Infinity)
      this.#cancelTimeout = after(Math.max(0, leftMs), () => this.endNow(endings.timedOut(timeoutMs)));
  }

  async allowSaving(): Promise<void> {
    const main = this.#main;
    if (main) await allowSaving(main.life, main.plan, (message) => this.#run.notice(message), this.#skipDelay.signal);
  }

  checkAllEnded(): void {
    if (this.#undecided > 0 || !this.#members.every(({ isOver }) => isOver)) return;
    // A stack whose members are all manual waits for the first to be asked for.
    if (this.#members.every(({ state }) => state === 'stopped')) return;
    this.#skipDelay.abort();
    if (this.#order.isComplete) void this.#endAfterRequests(endings.allEnded());
  }

  #close(): void {
    if (this.isClosing) return;
    this.isClosing = true;
    for (const member of this.#members) member.preventStarts();
  }

  async memberEnded(ending: Ending): Promise<void> {
    const hasCrashed = ending.code !== 0 && (ending.cause === 'main-ended' || ending.cause === 'member-failed');
    const member = hasCrashed && !this.isClosing ? this.#members.find(({ name }) => name === ending.member) : undefined;
    const suspects = member ? this.#order.needsOf(member).filter(({ plan }) => plan.restart?.dependents) : [];
    if (member && suspects.length > 0) {
      await this.holdOpen(() => waitForLateFailure(suspects, false, this.#skipDelay.signal));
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
      this.#run.notice(
        `${failed.name} failed just as ${main.name} ended. Check that ${main.name} had really finished.`,
      );
  }

  async #endAfterRequests(ending: Ending): Promise<void> {
    this.#close();
    if (!this.ending) await this.#run.catchUp();
    // A job that asks for the stop and then crashes has not succeeded.
    const mainFailed = ending.cause === 'main-ended' && ending.code !== 0;
    if (mainFailed && this.ending?.cause === 'stop-request') this.ending = ending;
    this.#end(ending, 0, ending.cause === 'member-failed');
  }

  /** `mainMayBeSaving`: what ends the run may have sent the main process on its way out too. */
  #end(ending: Ending, delayMs = 0, mainMayBeSaving = false): void {
    if (this.ending) return;
    this.ending = ending;
    this.#close();
    this.#run.emit({ type: 'stopping', ...ending, delayMs });
    this.checkAllEnded();
    void this.#tearDown(delayMs, mainMayBeSaving);
  }

  async #tearDown(delayMs: number, mainMayBeSaving: boolean): Promise<void> {
    if (delayMs > 0) await pause(delayMs, this.#skipDelay.signal);
    if (mainMayBeSaving) await this.allowSaving();
    if (this.#main && this.ending?.cause === 'main-ended' && this.ending.code === 0)
      await this.#reportLateFailure(this.#main);
    const usualMs = process.env.SLURM_JOB_ID === undefined ? Infinity : SLURM_DEADLINE_MS;
    const deadlineMs = this.#deadlineMs ?? this.#run.plan.deadlineMs ?? usualMs;
    await tearDown(this.#members, deadlineMs, () => this.ending?.signal === 'SIGINT');
    // The timeout also limits the wait for a reader of the last output.
    await this.#run.finish();
    this.#cancelTimeout?.();
  }
}
