/** Looks at each tree's CPU time and memory now and then. */

import { clearTimeout, performance, setTimeout } from '../../sys/clock.ts';
import type { Life } from '../member/life.ts';
import type { Member } from '../member/member.ts';
import type { UsageLine } from './format.ts';

const FIRST_PAUSE_MS = 250;
const USUAL_PAUSE_MS = 1000;
/** The pause is at least this part of the run's age, so a week gives about 4,000 looks. */
const PART_OF_AGE = 1 / 500;
/** The pause is at least this many times what a look costs, which keeps that to 0.5% of a core. */
const COST_FACTOR = 200;
const MAX_COST_PAUSE_MS = 60_000;

/** The runs of a sweep share that budget. */
let samplers = 0;

export class UsageSampler {
  readonly #members: () => readonly Member[];
  readonly #write: (lines: UsageLine[]) => void;
  readonly #began = performance.now();
  readonly #before = new WeakMap<Life, { ageMs: number; cpuMs: number }>();
  #timer: NodeJS.Timeout;

  constructor(members: () => readonly Member[], write: (lines: UsageLine[]) => void) {
    this.#members = members;
    this.#write = write;
    this.#timer = setTimeout(() => this.#look(), FIRST_PAUSE_MS).unref();
    samplers++;
  }

  stop(): void {
    clearTimeout(this.#timer);
    samplers--;
  }

  #look(): void {
    const cpuBefore = process.cpuUsage();
    this.#write(this.#members().flatMap(({ name, life }) => (life && this.#measure(name, life)) ?? []));
    const { user, system } = process.cpuUsage(cpuBefore);
    const ageMs = performance.now() - this.#began;
    const affordableMs = Math.min(((user + system) / 1000) * COST_FACTOR * samplers, MAX_COST_PAUSE_MS);
    // The first looks are the dearest, and a short run should still get a few.
    const pauseMs = Math.min(ageMs, Math.max(USUAL_PAUSE_MS, ageMs * PART_OF_AGE, affordableMs));
    this.#timer = setTimeout(() => this.#look(), pauseMs).unref();
  }

  #measure(member: string, life: Life): UsageLine | undefined {
    const tree = life.tree.list();
    if (tree.length === 0) return undefined;
    const { ageMs } = life;
    const cpuMs = tree.reduce((sum, each) => sum + each.cpuMs, 0);
    const before = this.#before.get(life) ?? { ageMs: 0, cpuMs: 0 };
    this.#before.set(life, { ageMs, cpuMs });
    return {
      time: new Date().toISOString(),
      member,
      cpuMs,
      // The time of an orphan that has ended is no longer counted, so the sum can fall.
      cpuPercent: Math.max(0, Math.round((100 * (cpuMs - before.cpuMs)) / Math.max(ageMs - before.ageMs, 1))),
      rssBytes: tree.reduce((sum, each) => sum + each.rssBytes, 0),
      processes: tree.length,
    };
  }
}
