/** A lane for each member, with a bar for each of its lives. */

import { describeExit } from '../../stack/describe.ts';
import { formatDuration } from '../../values/duration.ts';
import { hasFailed, type Lane, type Life, type Story } from '../read/story.ts';
import { formatElapsed, TICK_SECONDS } from '../ticks.ts';
import { html, type Markup } from './html.ts';
import { counted } from './parts.ts';

const MAX_TICKS = 8;

type Scale = (ms: number) => string;

function bar({ startMs, readyMs, alarm, end }: Life, scale: Scale, totalMs: number): Markup {
  const endMs = end?.ms ?? totalMs;
  const how = end ? describeExit(end.exit) : 'had not ended';
  const span = (kind: string, toMs: number, title: string): Markup =>
    html`<i class="${kind}" style="left:${scale(startMs)};width:${scale(toMs - startMs)}" title="${title}"></i>`;
  const mark = (kind: string, ms: number, title: string): Markup =>
    html`<b class="${kind}" style="left:${scale(ms)}" title="${formatDuration(ms)}: ${title}"></b>`;
  return html`${[
    span('life', endMs, `${how} after ${formatDuration(endMs - startMs)}`),
    readyMs !== undefined && span('starting', readyMs, `ready after ${formatDuration(readyMs - startMs)}`),
    alarm && mark('alarm', alarm.ms, alarm.answer),
    end && hasFailed(end.exit) && mark('failure', end.ms, how),
  ]}`;
}

function lane(name: string, { starts, lives }: Lane, key: number, scale: Scale, totalMs: number): Markup {
  const restarts = starts > 1 && html` <small>${counted(starts - 1, 'restart')}</small>`;
  const omitted =
    starts > lives.length &&
    html`<i class="omitted" style="width:${scale(lives[0]?.startMs ?? 0)}" title="${counted(starts - lives.length, 'earlier start')}"></i>`;
  return html`<div class="name">${name}${restarts}</div>
<div class="lane" style="--colour:var(--c${key % 10})">${omitted}${lives.map((life) => bar(life, scale, totalMs))}</div>\n`;
}

function axis(scale: Scale, totalMs: number): Markup {
  const stepMs = 1000 * (TICK_SECONDS.find((seconds) => seconds * 1000 * MAX_TICKS >= totalMs) ?? totalMs / 1000);
  const ticks = Array.from({ length: Math.floor(totalMs / stepMs) + 1 }, (_, at) => at * stepMs);
  return html`<div></div><div class="axis">${ticks.map((ms) => html`<span style="left:${scale(ms)}">${formatElapsed(ms / 1000)}</span>`)}</div>`;
}

export function timeline({ lanes, stoppingMs }: Story, durationMs: number): Markup {
  const totalMs = Math.max(durationMs, 1);
  const scale: Scale = (ms) => `${Math.min(100, Math.max(0, (100 * ms) / totalMs)).toFixed(3)}%`;
  const lives = [...lanes.values()].flatMap((each) => each.lives);
  const entry = (isShown: boolean, kind: string, text: string): Markup | false =>
    isShown && html`<span><b class="${kind}"></b>${text}</span>`;
  return html`<div class="timeline" style="--stop:${stoppingMs === undefined ? '-9px' : scale(stoppingMs)}">
${[...lanes].map(([name, each], key) => lane(name, each, key, scale, totalMs))}${axis(scale, totalMs)}</div>
<p class="legend">${[
    entry(
      lives.some(({ readyMs, startMs }) => readyMs !== undefined && readyMs - startMs > totalMs / 200),
      'starting',
      'not ready yet',
    ),
    entry(
      lives.some(({ alarm }) => alarm),
      'alarm',
      'watchdog or health check',
    ),
    entry(
      lives.some(({ end }) => end && hasFailed(end.exit)),
      'failure',
      'failed, or had to be killed',
    ),
    entry(stoppingMs !== undefined, 'stop', 'the stop began'),
  ]}</p>`;
}
