import type { Definition } from '../stack/config/definition.ts';
import type { StoredNumber } from '../values/number.ts';
import type { Attempts, Repeat } from './attempts.ts';
import type { Point } from './grid.ts';
import type { Outcome } from './outcome.ts';

export type SweepEvent =
  /** `done` have succeeded before. */
  | { type: 'begun'; total: number; done: number }
  /** Its first runs have been started or submitted, so no mistake in its command line can show any more. */
  | { type: 'under-way' }
  | { type: 'running'; count: number }
  | { type: 'finished'; outcome: Outcome; repeat: Repeat | undefined }
  | { type: 'notice'; message: string };

export interface RunningRun {
  name: string;
  ageMs: number;
  metrics: Record<string, StoredNumber>;
  place: string | null;
}

/** What a runner is given. */
export interface RunnerOptions {
  definition: Definition;
  /** Absolute. */
  folder: string;
  /** How many run at once. */
  jobs: number | undefined;
  attempts: Attempts;
  emit(event: SweepEvent): void;
}

/** A place where runs happen: this machine, or Slurm. */
export interface Runner {
  /** Throws if it could not run anything. */
  check(first: Point): Promise<void>;
  /** Reports each point as `finished`, unless it is interrupted first. */
  run(points: readonly Point[]): Promise<void>;
  running(): RunningRun[];
  /** A person wants the whole sweep to end. */
  stop(reason: string): void;
  /** brood has had a signal that ends it. */
  interrupt(signal: NodeJS.Signals): void;
  /** It has had a second SIGINT. */
  kill(): void;
}
