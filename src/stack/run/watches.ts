/** Restarts members when the files that they watch change. */

import { oneLine } from '../../values/text.ts';
import type { Member } from '../member/member.ts';
import type { WatchPlan } from '../plan/types.ts';

export interface Watching {
  readonly members: readonly Member[];
  readonly plan: { out: string | undefined };
  readonly reloader: { isStale(names: readonly string[]): Promise<boolean> };
  notice(message: string): void;
}

export class Watches {
  readonly #run: Watching;
  /** How to end each, by its patterns. Replicas share one. */
  readonly #watches = new Map<string, Promise<() => Promise<void>>>();

  constructor(run: Watching) {
    this.#run = run;
  }

  /** Makes them those of these members. Resolves once a change would be seen. */
  async update(members: readonly Member[]): Promise<void> {
    const wanted = new Map(members.flatMap(({ plan: { watch } }) => (watch ? [[JSON.stringify(watch), watch]] : [])));
    const ending = [...this.#watches].filter(([key]) => !wanted.has(key));
    for (const [key] of ending) this.#watches.delete(key);
    for (const [key, plan] of wanted) if (!this.#watches.has(key)) this.#watches.set(key, this.#begin(key, plan));
    await Promise.all([...this.#watches.values(), ...ending.map(async ([, end]) => (await end)())]);
  }

  async #begin(key: string, plan: WatchPlan): Promise<() => Promise<void>> {
    return (await import('./file-watch.ts')).watchFiles(plan, this.#run.plan.out, {
      notice: (message) => this.#run.notice(message),
      changed: (path, count) => {
        const due = this.#run.members.filter(
          (member) => JSON.stringify(member.plan.watch) === key && member.followsChanges,
        );
        if (due.length === 0) return;
        this.#run.notice(`${oneLine(path)}${count > 1 ? ` and ${count - 1} more have` : ' has'} changed`);
        for (const member of due) void member.restart();
        void this.#noticeIfStale(due.map(({ name }) => name));
      },
    });
  }

  async #noticeIfStale(names: readonly string[]): Promise<void> {
    if (await this.#run.reloader.isStale(names))
      this.#run.notice(
        `the stack's file or an env file has changed, but a restart of ${names.join(', ')} does not use that. Run "brood reload".`,
      );
  }
}
