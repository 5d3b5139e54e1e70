/** The keys `metrics` and `until.metric`. */

import { parseNumber } from '../../values/number.ts';
import { type Path, showPath } from '../config/definition.ts';
import { MAX_METRICS, metricName } from '../config/names.ts';
import type { ProcessConfig, UntilConfig } from '../config/types.ts';
import { toPattern } from './pattern.ts';
import type { Scope } from './scope.ts';
import type { MetricGoal, MetricPattern } from './types.ts';

/** The name of each group that captures, or '' if it has none. */
function groupsOf({ source }: RegExp): string[] {
  const tokens = [...source.matchAll(/\\.|\[(?:\\.|[^\]\\])*\]|(\()(?:\?<([^=!>][^>]*)>|(?!\?))/g)];
  return tokens.filter(([, opening]) => opening).map(([, , name = '']) => name);
}

function toMetricPattern(name: string, written: string | number, key: string): MetricPattern {
  const pattern = toPattern(written, key);
  const groups = typeof pattern === 'string' ? [] : groupsOf(pattern);
  const valueGroup = groups.indexOf('value') + 1 || groups.findIndex((group) => group !== 'step') + 1;
  if (typeof pattern === 'string' || valueGroup === 0)
    throw new TypeError(`${key} must be a pattern with the number in parentheses, such as /${name} (\\S+)/.`);
  return { name, pattern, valueGroup, stepGroup: groups.indexOf('step') + 1 || undefined };
}

export function planMetrics(scope: Scope, path: Path, metrics: ProcessConfig['metrics'] = {}): MetricPattern[] {
  const entries = Object.entries(metrics);
  if (entries.length > MAX_METRICS) scope.fail(path, `a run is limited to ${MAX_METRICS} metrics.`, 'key');
  return entries.map(([name, written]) =>
    scope.read([...path, name], written, (value, key) => toMetricPattern(metricName(name), value, key)),
  );
}

function toFinite(value: string | number, name: string): number {
  const number = parseNumber(String(value).trim()) ?? Number.NaN;
  if (Number.isFinite(number)) return number;
  throw new TypeError(`${name} must be a number, but it is "${value}".`);
}

export function planGoal(scope: Scope, until: UntilConfig | undefined): MetricGoal | undefined {
  if (!until) return undefined;
  const at = (key: string): Path => ['until', key];
  const bound = (['at_least', 'at_most'] as const).find((key) => until[key] !== undefined);
  if (until.metric === undefined) {
    if (bound) scope.fail(at(bound), `${showPath(at(bound))} needs "metric", the name of what it measures.`, 'key');
    if (until.log === undefined) scope.fail(['until'], 'until needs "log" or "metric".', 'key');
    return undefined;
  }
  if (!bound) scope.fail(at('metric'), 'until.metric needs "at_least" or "at_most".', 'key');
  const atLeast = scope.readIfGiven(at('at_least'), until.at_least, toFinite) ?? -Infinity;
  const atMost = scope.readIfGiven(at('at_most'), until.at_most, toFinite) ?? Infinity;
  if (atLeast > atMost) scope.fail(at('at_most'), `no value is at least ${atLeast} and at most ${atMost}.`);
  return { name: scope.read(at('metric'), until.metric, (name) => metricName(String(name))), atLeast, atMost };
}
