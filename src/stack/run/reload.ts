/** Gives a running stack a new plan: for `brood reload`, and to start a process that the run began without. */

import { isDeepStrictEqual } from 'node:util';
import type { Changes } from '../control/controlled.ts';
import type { Site } from '../member/site.ts';
import type { Plan } from '../plan/types.ts';
import type { Planner } from '../planner.ts';
import { refuseMissingPrograms } from './missing-program.ts';
import { runsTheSame } from './roster.ts';

/** What is set up once, before the first member starts. */
const FIXED: Readonly<Record<string, (plan: Plan) => unknown>> = {
  isolate: ({ isolation }) => isolation,
  'control.tcp': ({ tcpPort }) => tcpPort,
  logs: ({ logs }) => logs,
  root: ({ folder }) => folder,
};

export interface Reloadable {
  readonly plan: Plan;
  readonly site: Site;
  adopt(plan: Plan, onAdopted: () => void): Promise<Changes>;
}

export class Reloader {
  readonly #run: Reloadable;
  #planner: Planner;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(run: Reloadable, planner: Planner) {
    this.#run = run;
    this.#planner = planner;
  }

  get definition(): Planner['definition'] {
    return this.#planner.definition;
  }

  /** If it throws a `ConfigError`, nothing has changed. */
  reload(): Promise<Changes> {
    return this.#change(() => this.#planner.reread());
  }

  /** Adds a process of the config that the run has left out so far, as if it were manual. */
  async include(name: string): Promise<void> {
    if (Object.hasOwn(this.definition.config.processes, name)) await this.#change(() => this.#planner.including(name));
  }

  /** Whether a reload would change one of these members, or would find a mistake. */
  async isStale(names: readonly string[]): Promise<boolean> {
    if (!this.#planner.canReread) return false;
    try {
      const { members } = await this.#planner.reread().plan();
      const present = this.#run.plan.members.filter(({ name }) => names.includes(name));
      return !present.every((old) => members.some((member) => runsTheSame(member, old)));
    } catch {
      return true;
    }
  }

  /** One at a time. */
  #change(next: () => Planner): Promise<Changes> {
    const done = this.#queue.then(async () => {
      const planner = next();
      const plan = await planner.plan();
      const fixed = Object.entries(FIXED).find(([, of]) => !isDeepStrictEqual(of(plan), of(this.#run.plan)));
      if (fixed) throw new Error(`a change of "${fixed[0]}" needs a new run: stop this one, and start it again.`);
      const present = new Map(this.#run.plan.members.filter(({ manual }) => !manual).map((old) => [old.name, old]));
      const due = plan.members.filter((member) => {
        const old = present.get(member.name);
        return !member.manual && !(old && runsTheSame(member, old));
      });
      await refuseMissingPrograms(due, this.#run.site);
      return this.#run.adopt(plan, () => {
        this.#planner = planner;
      });
    });
    this.#queue = done.catch(() => {});
    return done;
  }
}
