/** A run's members, and the changes that can be asked for while it lasts: start, stop, and a new plan. */

import { isDeepStrictEqual } from 'node:util';
import { didYouMean } from '../../values/suggest.ts';
import type { Changes } from '../control/controlled.ts';
import { whyFailed } from '../member/failure.ts';
import type { Member } from '../member/member.ts';
import type { MemberPlan } from '../plan/types.ts';
import { StartOrder } from './start-order.ts';
import { stopInOrder } from './teardown.ts';

/** These say nothing about what runs. */
export function runsTheSame(one: MemberPlan, other: MemberPlan): boolean {
  const essence = ({ after, manual, quiet, watch, restart, optional, ...rest }: MemberPlan): object => rest;
  return isDeepStrictEqual(essence(one), essence(other));
}

export class Roster {
  readonly order: StartOrder;
  /** In start order. */
  members: readonly Member[];
  /** Those that a new plan no longer has. */
  readonly #former = new Map<string, Member>();
  readonly #create: (plan: MemberPlan) => Member;

  constructor(plans: readonly MemberPlan[], create: (plan: MemberPlan) => Member) {
    this.#create = create;
    this.members = plans.map(create);
    this.order = new StartOrder(this.members);
  }

  get main(): Member | undefined {
    return this.members.find(({ plan }) => plan.main);
  }

  /** With those that the run has had before. */
  get everyone(): Member[] {
    return [...this.members, ...this.#former.values()];
  }

  /** Those that have failed before they were ready, and wait for a change of their files. */
  get awaitingFix(): Member[] {
    return this.members.filter((member) => member.plan.watch && member.failure && !this.order.isAvailable(member));
  }

  /** A member, or all replicas of a process. */
  find(name: string): Member[] {
    return this.members.filter(({ plan }) => plan.name === name || plan.process === name);
  }

  /** The same, but it throws if there is none. */
  named(name: string): Member[] {
    const found = this.find(name);
    if (found.length > 0) return found;
    const names = this.members.map((member) => member.name);
    const hint = didYouMean(name, new Set([...names, ...this.members.map(({ plan }) => plan.process)]));
    const what = name === '' ? 'the name of a member is missing' : `"${name.slice(0, 80)}" is not a member`;
    throw new Error(`${what}.${hint || ` There are: ${names.slice(0, 20).join(', ')}.`}`);
  }

  /** Also starts those that they need, if these have been stopped. Resolves when they are ready. */
  async start(members: readonly Member[]): Promise<void> {
    const needs = members.flatMap((member) => this.order.needsOf(member));
    const lacking = needs.filter((need) => need.isResting || (need.state === 'ended' && !this.order.isAvailable(need)));
    const outcomes = [...new Set([...lacking, ...members])].map(async (member) => {
      if (!(await member.resume()))
        throw new Error(`${member.name} failed, or was stopped, before it was ready.${whyFailed([member])}`);
    });
    await Promise.all(outcomes);
  }

  /** Those that come after them keep running. Resolves when their trees are gone. */
  async stop(members: readonly Member[]): Promise<void> {
    const stopped = members.map((member) => member.rest());
    this.order.setUnavailable(members);
    for (const member of members) this.order.excuse(member);
    await Promise.all(stopped);
  }

  /**
   * Stops what has gone or changed, in order, and then starts what is new or changed. `adopt` is called in between,
   * once the members are the new ones. It changes nothing more if `isEnding` comes to hold meanwhile.
   */
  async change(plans: readonly MemberPlan[], adopt: () => void, isEnding: () => boolean): Promise<Changes> {
    const planOf = new Map(plans.map((plan) => [plan.name, plan]));
    const removed = this.members.filter(({ name }) => !planOf.has(name));
    const changed = this.members.filter(
      (member) => planOf.has(member.name) && !runsTheSame(member.plan, planOf.get(member.name) as MemberPlan),
    );
    const along = changed.flatMap((member) => (member.plan.restart?.dependents ? this.order.dependentsOf(member) : []));
    const isIdle = ({ isResting, state, plan }: Member): boolean => isResting || (state === 'ended' && plan.manual);
    const restarted = this.members.filter(
      (member) => (changed.includes(member) || along.includes(member)) && !isIdle(member) && !removed.includes(member),
    );

    this.order.isHeld = true;
    this.order.setUnavailable([...removed, ...restarted]);
    const leaving = this.members.filter((member) => removed.includes(member) || restarted.includes(member));
    for (const member of leaving) member.holdForReset();
    await stopInOrder(leaving, (member) => member.stopForReset());
    await Promise.all(removed.map((member) => member.stop({})));
    this.order.isHeld = false;
    if (isEnding()) throw new Error('the run is ending.');

    const started = this.#replace(plans, removed);
    adopt();
    for (const member of this.members) this.order.startIfDue(member);
    const names = (members: readonly Member[]): string[] => members.map(({ name }) => name);
    return { started: names(started), stopped: names(removed), restarted: names(restarted) };
  }

  /** Returns the members that are to be started for the first time. */
  #replace(plans: readonly MemberPlan[], removed: readonly Member[]): Member[] {
    const known = new Map(this.members.map((member) => [member.name, member]));
    const started: Member[] = [];
    for (const member of removed) this.#former.set(member.name, member);
    this.members = plans.map((plan) => {
      const old = known.get(plan.name);
      const member = old ?? this.#create(plan);
      const wasManual = old?.state === 'stopped' && old.isOver;
      if (!isDeepStrictEqual(member.plan, plan)) member.plan = plan;
      if (!old) member.exits.push(...(this.#former.get(plan.name)?.exits ?? []));
      this.#former.delete(plan.name);
      if (!plan.manual && (!old || wasManual)) started.push(member);
      return member;
    });
    this.order.setMembers(this.members);
    for (const member of started) void member.resume();
    return started;
  }
}
