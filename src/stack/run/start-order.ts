/** Starts each member when all that it needs are available. */

import { currentBackend } from '../../sys/backend.ts';
import { soon } from '../../sys/clock.ts';
import type { Member } from '../member/member.ts';

export class StartOrder {
  /** While it is set, nobody is started in their turn. */
  isHeld = false;
  #members: readonly Member[] = [];
  #byName: ReadonlyMap<string, Member> = new Map();
  /** For each member, those that start directly after it. */
  readonly #dependents = new Map<string, Member[]>();
  readonly #available = new Set<string>();
  /** Those that the run is not ready without. */
  readonly #pending: Set<Member>;

  constructor(members: readonly Member[]) {
    this.#pending = new Set(members.filter(({ plan }) => !plan.manual));
    this.setMembers(members);
  }

  /** Whether every member has been available, or is excused. */
  get isComplete(): boolean {
    return this.#pending.size === 0;
  }

  /** `members` are in start order. */
  setMembers(members: readonly Member[]): void {
    for (const gone of this.#members.filter((member) => !members.includes(member))) {
      this.#pending.delete(gone);
      this.#available.delete(gone.name);
    }
    this.#members = members;
    this.#byName = new Map(members.map((member) => [member.name, member]));
    this.#dependents.clear();
    for (const member of members) {
      this.#dependents.set(member.name, []);
      for (const need of member.plan.after) this.#dependents.get(need)?.push(member);
    }
  }

  /** It, and all that wait for it, will not be available by themselves. */
  excuse(member: Member): void {
    const waiting = this.dependentsOf(member).filter(({ state }) => state === 'waiting');
    for (const each of [member, ...waiting]) this.#pending.delete(each);
  }

  start(): void {
    const first = this.#members.filter(({ plan }) => plan.after.length === 0 && !plan.manual);
    currentBackend().prepare(first.length);
    for (const member of first) if (member.state === 'waiting') void member.start();
  }

  setAvailable(member: Member): void {
    this.#pending.delete(member);
    this.#available.add(member.name);
    for (const dependent of this.#dependents.get(member.name) ?? []) this.startIfDue(dependent);
  }

  isAvailable({ name }: Member): boolean {
    return this.#available.has(name);
  }

  setUnavailable(members: readonly Member[]): void {
    for (const { name } of members) this.#available.delete(name);
  }

  startIfDue(member: Member): void {
    // In a later turn, or a long chain would overflow the stack.
    soon(() => {
      if (!this.isHeld && member.state === 'waiting' && member.plan.after.every((need) => this.#available.has(need)))
        void member.start();
    });
  }

  /** All that come after it, directly or not, in start order. */
  dependentsOf(member: Member): Member[] {
    return this.#reach(member, ({ name }) => this.#dependents.get(name) ?? []);
  }

  /** All that it comes after, directly or not, in start order. */
  needsOf(member: Member): Member[] {
    return this.#reach(member, ({ plan }) => plan.after.flatMap((need) => this.#byName.get(need) ?? []));
  }

  #reach(from: Member, next: (member: Member) => readonly Member[]): Member[] {
    const found = new Set(next(from));
    // A set's iterator also visits what is added meanwhile.
    for (const member of found) for (const other of next(member)) found.add(other);
    return this.#members.filter((member) => found.has(member));
  }
}
