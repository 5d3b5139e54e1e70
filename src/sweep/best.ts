/** `--best max:reward`: which run has done best. */

import { metricName } from '../stack/config/names.ts';
import { ConfigError } from '../stack/errors.ts';
import type { Outcome } from './outcome.ts';

export interface Criterion {
  wants: 'max' | 'min';
  metric: string;
}

type Measured = Pick<Outcome, 'metrics'> & { status: string };

export function parseCriterion(text: string): Criterion {
  const [, wants, metric = ''] = /^(max|min):(.*)$/s.exec(text) ?? [];
  if (wants !== 'max' && wants !== 'min')
    throw new ConfigError(`--best ${text}: write max:NAME or min:NAME, with a metric's name.`);
  try {
    return { wants, metric: metricName(metric) };
  } catch (error) {
    throw new ConfigError(`--best ${text}: ${(error as Error).message}`);
  }
}

/** In the order in which they first appear. */
export function metricNames(runs: readonly Pick<Outcome, 'metrics'>[]): string[] {
  const names = new Set<string>();
  for (const { metrics } of runs) for (const name of Object.keys(metrics)) names.add(name);
  return [...names];
}

export function lastValue({ metrics }: Pick<Outcome, 'metrics'>, name: string): number | undefined {
  return Object.hasOwn(metrics, name) ? Number(metrics[name]) : undefined;
}

/** Higher is better. A run that has diverged has none. */
function scoreOf(run: Measured, { wants, metric }: Criterion): number | undefined {
  const value = lastValue(run, metric) ?? Number.NaN;
  return Number.isFinite(value) ? (wants === 'max' ? value : -value) : undefined;
}

/** From the best value to the worst, and then those that have none. */
export function ranked<T extends Measured>(runs: readonly T[], criterion: Criterion): T[] {
  const score = (run: T): number => scoreOf(run, criterion) ?? -Number.MAX_VALUE;
  return runs.toSorted((a, b) => Math.sign(score(b) - score(a)));
}

/** Of the runs that have succeeded. There are several if they tie. */
export function bestOf<T extends Measured>(runs: readonly T[], criterion: Criterion): T[] {
  const able = ranked(runs, criterion).filter(
    (run) => run.status === 'succeeded' && scoreOf(run, criterion) !== undefined,
  );
  return able.filter((run) => scoreOf(run, criterion) === scoreOf(able[0] as T, criterion));
}

/** Only where the name leaves little doubt. Whoever shows it says what it went by. */
export function guessCriterion(metrics: readonly string[]): Criterion | undefined {
  const gain = metrics.find((name) => /(^|[^a-z])(reward|return|score|acc|accuracy)$/i.test(name));
  const loss = metrics.find((name) => /(^|[^a-z])(loss|error)$/i.test(name));
  if (gain) return { wants: 'max', metric: gain };
  return loss === undefined ? undefined : { wants: 'min', metric: loss };
}
