/** Makes a run's plan, and makes it again with the same ports when its config is read anew. */

import { resolve } from 'node:path';
import { temporaryFolderOf } from '../sys/host/sockets.ts';
import type { Definition } from './config/definition.ts';
import { ConfigError } from './errors.ts';
import { makePlan } from './plan/plan.ts';
import type { Plan } from './plan/types.ts';

export interface PlanOptions {
  /** The processes to start, with those that they need. Default: all. */
  only?: readonly string[] | undefined;
  /** The folder for its record and logs. */
  out?: string | undefined;
  /** A sweep's values. */
  values?: Record<string, string> | undefined;
  /** More variables, which are no part of what the run is. */
  pool?: Record<string, string> | undefined;
  /** If it is isolated, its `ports` are published under their own numbers. */
  publishesPorts?: boolean | undefined;
  /** Reads the config again. Without it, the run cannot be reloaded. */
  reread?: (() => Definition) | undefined;
}

export type FreePort = (purpose: string) => Promise<number>;

/** The same purpose gets the same port. */
export function remembering(take: () => Promise<number>): FreePort {
  const taken = new Map<string, number>();
  return async (purpose) => {
    if (!taken.has(purpose)) taken.set(purpose, await take());
    return taken.get(purpose) as number;
  };
}

export class Planner {
  readonly definition: Definition;
  readonly #options: PlanOptions;
  readonly #socket: string;
  readonly #freePort: FreePort;
  /** Those that have been asked for since the start. */
  readonly #later: readonly string[];

  constructor(
    definition: Definition,
    options: PlanOptions,
    socket: string,
    freePort: FreePort,
    later: readonly string[] = [],
  ) {
    this.definition = definition;
    this.#options = options;
    this.#socket = socket;
    this.#freePort = freePort;
    this.#later = later;
  }

  get canReread(): boolean {
    return !!this.#options.reread;
  }

  /** Throws a `ConfigError`. */
  async plan(): Promise<Plan> {
    const { values, pool, out, only = [], publishesPorts = false } = this.#options;
    const variables = new Map([...Object.entries({ ...values, ...pool }), ['BROOD_SOCKET', this.#socket]]);
    if (out !== undefined) variables.set('BROOD_RUN_DIR', resolve(out));
    const temporary = temporaryFolderOf(this.#socket);
    const plan = await makePlan(this.definition, {
      variables,
      only,
      later: this.#later,
      temporary,
      publishesPorts,
      freePort: this.#freePort,
    });
    // A sweep's run must not wait all night for an edit, nor be restarted by one.
    return this.canReread
      ? plan
      : { ...plan, members: plan.members.map((member) => ({ ...member, watch: undefined })) };
  }

  reread(): Planner {
    const definition = this.#options.reread?.();
    if (!definition) throw new ConfigError('only a run of "brood up" or of launch() can be reloaded.');
    const later = this.#later.filter((name) => Object.hasOwn(definition.config.processes, name));
    return new Planner(definition, this.#options, this.#socket, this.#freePort, later);
  }

  including(name: string): Planner {
    return new Planner(this.definition, this.#options, this.#socket, this.#freePort, [...this.#later, name]);
  }
}
