/** What the pages of a run and of a sweep have in common. */

import type { LastLines } from '../read/failures.ts';
import type { Series } from '../read/series.ts';
import type { RunState } from '../read/state.ts';
import { type Content, html, type Markup } from './html.ts';

export const STATE_WORDS: Readonly<Record<RunState, string>> = {
  succeeded: 'succeeded',
  failed: 'failed',
  unfinished: 'unfinished',
  running: 'running',
  killed: 'killed',
  unknown: 'not ended',
};

export function localTime(time: string | number): string {
  // Swedish writes dates as ISO 8601 does.
  return new Date(time).toLocaleString('sv-SE', { dateStyle: 'short', timeStyle: 'long' });
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? noun : plural}`;
}

export function pointText(values: Record<string, string>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}=${value}`)
    .join(', ');
}

/** Those without a value are left out. */
export function facts(entries: Record<string, Content>): Markup {
  const known = Object.entries(entries).filter(([, value]) => value || value === 0);
  return html`<dl class="facts">${known.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}

export function section(title: string, content: Content): Markup {
  return html`<section><h2>${title}</h2>\n${content}</section>\n`;
}

export function lastLines({ member, lines, isFromFailure }: LastLines): Markup {
  return html`<h3>The last lines of ${member}${isFromFailure && ' before it failed'}</h3><pre>${lines.join('\n')}</pre>`;
}

/** What a plot of these does not show as it was. */
export function plotNote(all: readonly Series[], hasBand: boolean): string {
  const undrawable = all.reduce((sum, series) => sum + series.undrawable, 0);
  const reduced = `A point is the mean of several values${hasBand ? ', and the band is their range' : ''}.`;
  return [
    all.some(({ isReduced }) => isReduced) && reduced,
    undrawable > 0 && `Not drawn: ${counted(undrawable, 'value')} of NaN, infinity or over 1e30.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/** The script wires them up, and shows them. */
export function plotSwitches(): Markup {
  return html`<label><input type="checkbox" name="time"> by time</label><label><input type="checkbox" name="log"> log scale</label>`;
}
