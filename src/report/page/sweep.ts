/** The report of a sweep. */

import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { bestOf, type Criterion, guessCriterion, lastValue, metricNames, ranked } from '../../sweep/best.ts';
import { LOCK, readManifest } from '../../sweep/folder.ts';
import { formatDuration } from '../../values/duration.ts';
import { formatNumber } from '../../values/number.ts';
import { didYouMean } from '../../values/suggest.ts';
import { oneLine } from '../../values/text.ts';
import { readFailures } from '../read/failures.ts';
import { isLocked } from '../read/state.ts';
import { readRuns, type SweepRun } from '../read/sweep.ts';
import type { Page } from './document.ts';
import { html, type Markup } from './html.ts';
import { counted, facts, lastLines, localTime, pointText, STATE_WORDS, section } from './parts.ts';
import { sweepPlot } from './sweep-plot.ts';
import { sweepTable } from './sweep-table.ts';

const MAX_FAILURES = 20;
const MAX_HEADLINE = 200;

function tally(runs: readonly SweepRun[]): Markup[] {
  return Object.entries(STATE_WORDS).flatMap(([state, word]) => {
    const count = runs.filter(({ status }) => status === state).length;
    return count > 0 ? html`<span class="tally"><span class="dot ${state}"></span>${count} ${word}</span>` : [];
  });
}

function failuresOf(runs: readonly SweepRun[]): Markup[] {
  const failed = runs.filter(({ status }) => status === 'failed' || status === 'killed');
  const shown = failed.slice(0, MAX_FAILURES).map(
    ({ values, reason, part }, at) => html`<details ${at === 0 && 'open'}>
<summary><b>${oneLine(pointText(values), MAX_HEADLINE)}</b> ${oneLine(reason, MAX_HEADLINE)}</summary>${part && readFailures(part).slice(0, 3).map(lastLines)}</details>\n`,
  );
  const more = html`<p class="note">For the other ${failed.length - MAX_FAILURES}, run brood report on each one's folder.</p>`;
  return failed.length > MAX_FAILURES ? [...shown, more] : shown;
}

function headline(runs: readonly SweepRun[], best: SweepRun | undefined, criterion: Criterion | undefined): string {
  const succeeded = runs.filter(({ status }) => status === 'succeeded').length;
  if (!best || !criterion) return `${succeeded} of ${counted(runs.length, 'run')} succeeded`;
  const value = formatNumber(lastValue(best, criterion.metric) ?? Number.NaN);
  return `The best of ${counted(runs.length, 'run')} is ${oneLine(pointText(best.values), MAX_HEADLINE)}, with ${criterion.metric} ${value}`;
}

export function sweepPage(folder: string, asked: Criterion | undefined): Page {
  const manifest = readManifest(folder);
  const name = basename(resolve(folder));
  const stored = readRuns(folder);
  const given = asked ?? manifest.best;
  const criterion = given ?? guessCriterion(metricNames(stored));
  const metrics = metricNames(stored).sort((a, b) => Number(b === criterion?.metric) - Number(a === criterion?.metric));
  const runs = criterion ? ranked(stored, criterion) : stored;
  const best = criterion ? bestOf(runs, criterion) : [];
  const names = [...new Set([...Object.keys(runs[0]?.values ?? {}), ...manifest.names])];
  const notBegun = (manifest.total ?? 0) - runs.length;
  const title =
    headline(runs, best[0], criterion) +
    (notBegun > 0 ? `; ${notBegun} more ${notBegun === 1 ? 'has' : 'have'} not begun` : '');
  const isGoing = existsSync(join(folder, LOCK)) && isLocked(join(folder, LOCK));
  const began = runs.flatMap(({ part }) => part?.record.startedAt ?? []).sort()[0];
  const rule = criterion && `the ${criterion.wants === 'max' ? 'highest' : 'lowest'} last ${criterion.metric}`;
  const { charts, figure } = sweepPlot(names, runs, metrics);
  const failures = failuresOf(runs);
  const warning =
    given && best.length === 0
      ? `No run is marked as the best, because none has succeeded with a finite ${given.metric}.${didYouMean(given.metric, metrics.includes(given.metric) ? [] : metrics)}`
      : undefined;
  const body = html`<header><h1>${isGoing && html`<span class="state running">running</span> `}${title}</h1>
${facts({
  sweep: name,
  runs: tally(runs),
  'best means': rule && `${rule}${given ? '' : ' (a guess; choose with --best)'}`,
  'as good': best.length > 1 && counted(best.length - 1, 'other run'),
  began: began && localTime(began),
  'time of all runs': formatDuration(runs.reduce((sum, { durationMs }) => sum + (durationMs ?? 0), 0)),
})}
${warning && html`<p class="warning">${warning}</p>`}</header>
${[
  charts.length > 0 && html`<section>${figure}</section>`,
  html`<section>${sweepTable(runs, { names, metrics, best: new Set(best) })}</section>`,
  failures.length > 0 && section('What failed', failures),
]}`;
  return { title: `${name}: ${title}`, body, charts, warning };
}
