/** The report of one run. */

import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { showCommand } from '../../process/command.ts';
import { describeExit } from '../../stack/describe.ts';
import type { MemberRecord, RunRecord } from '../../stack/record/format.ts';
import { outcomeOf, type Part } from '../../sweep/outcome.ts';
import { formatDuration } from '../../values/duration.ts';
import { formatExactSize } from '../../values/size.ts';
import { oneLine } from '../../values/text.ts';
import { readFailures } from '../read/failures.ts';
import { readMetrics } from '../read/metrics.ts';
import { type OpenState, openStateOf, type RunState } from '../read/state.ts';
import { hasFailed, type Lane, readStory, type Story } from '../read/story.ts';
import { type MemberUsage, readUsage } from '../read/usage.ts';
import type { Page } from './document.ts';
import { html, type Markup } from './html.ts';
import { counted, facts, lastLines, localTime, pointText, STATE_WORDS, section } from './parts.ts';
import { RunPlots } from './run-plots.ts';
import { timeline } from './timeline.ts';

const MAX_POINTS = 600;
const MAX_HEADLINE = 300;
const MAX_MESSAGE = 4000;

function openReason(state: OpenState, { reason, host }: RunRecord): string {
  if (state === 'running') return reason ? `it is stopping, because ${reason}` : 'it has not ended yet';
  if (state === 'unknown') return `it is still running on ${host}, or was killed there`;
  return `brood itself was killed, or its machine went down${reason ? `, as it was stopping: ${reason}` : ''}`;
}

function commandOf({ config }: RunRecord, member: string): string {
  const { command = '' } = config.processes[member] ?? config.processes[member.replace(/\.\d+$/, '')] ?? {};
  return oneLine(typeof command === 'string' ? command : showCommand(command.map(String)), MAX_HEADLINE);
}

function memberRow(
  member: MemberRecord,
  command: string,
  lane: Lane | undefined,
  usage: MemberUsage | undefined,
): Markup {
  const { name, exits } = member;
  const life = lane?.lives.at(-1);
  const exit = life ? life.end?.exit : exits.at(-1);
  const cpuMs = exits.reduce((sum, { usage: { userMs, systemMs } }) => sum + userMs + systemMs, 0);
  const peakBytes = Math.max(usage?.peakBytes ?? 0, ...exits.map((each) => each.usage.maxRssBytes));
  const killed = exit?.killed.length ? `; ${counted(exit.killed.length, 'process', 'processes')} had to be killed` : '';
  const how = exit ? describeExit(exit) + killed : life ? 'had not ended' : 'no end is recorded';
  return html`<tr><th>${name}</th><td class="${exit && hasFailed(exit) && 'trouble'}">${how}</td>
<td class="number">${lane?.starts}</td><td class="number">${exit && formatDuration(cpuMs)}</td>
<td class="number">${peakBytes > 0 && formatExactSize(peakBytes)}</td><td><code>${command}</code></td></tr>\n`;
}

function membersTable(record: RunRecord, { lanes }: Story, usage: ReadonlyMap<string, MemberUsage>): Markup {
  const rows = record.members.map((member) =>
    memberRow(member, commandOf(record, member.name), lanes.get(member.name), usage.get(member.name)),
  );
  return html`<div class="scroll"><table><thead><tr><th>member</th><th>last end</th><th class="number">starts</th>
<th class="number">CPU time</th><th class="number">peak memory</th><th>command</th></tr></thead><tbody>${rows}</tbody></table></div>`;
}

function messagesTable({ messages, omitted }: Story, { startedAt }: RunRecord): Markup {
  const gap = html`<tr><td></td><td></td><td class="note">${counted(omitted.count, 'more message')}, in brood/events.jsonl</td></tr>`;
  const rows = messages.map(
    ({ ms, text, isTrouble }, at) => html`${omitted.count > 0 && at === omitted.at && gap}<tr>
<td class="time">${localTime(Date.parse(startedAt) + ms).slice(5, 19)}</td><td class="time number">+${formatDuration(ms)}</td>
<td class="message ${isTrouble && 'trouble'}">${text.slice(0, MAX_MESSAGE)}</td></tr>\n`,
  );
  return html`<div class="scroll"><table class="messages"><tbody>${rows}</tbody></table></div>`;
}

export function runPage(part: Part): Page {
  const { folder, record } = part;
  const name = basename(resolve(folder));
  const outcome = outcomeOf({ name, values: record.values }, record);
  const open = record.state === 'ended' ? undefined : openStateOf(folder, record);
  const state: RunState = open ?? outcome.status;
  const reason = oneLine((open ? openReason(open, record) : outcome.reason).split('\n')[0] ?? '', MAX_HEADLINE);
  const [story, metrics, usage] = [readStory(part), readMetrics([part], MAX_POINTS), readUsage(part, MAX_POINTS)];
  const began = Date.parse(record.startedAt);
  const lastMs = Math.max(story.lastMs, ...[...usage.values()].map(({ cpu }) => 1000 * (cpu.last?.seconds ?? 0)));
  const durationMs = state === 'running' ? Date.now() - began : Math.max(lastMs, record.durationMs ?? 0);
  const plots = new RunPlots(record, durationMs);
  const failures = readFailures(part);
  const lines = failures.length > 0 && html`<section>${failures.map(lastLines)}</section>`;
  const body = html`<header><h1><span class="state ${state}">${STATE_WORDS[state]}</span> ${reason}</h1>
${outcome.warning && html`<p class="warning">${outcome.warning}</p>`}
${facts({
  run: name,
  values: pointText({ ...record.values, ...record.pool }),
  began: localTime(began),
  [open ? 'so far' : 'took']: (!open || open === 'running') && formatDuration(durationMs),
  'last sign of life': open && open !== 'running' && localTime(began + lastMs),
  'exit code': record.code,
  host: record.host,
  'Slurm job': record.slurm,
  'earlier runs': existsSync(join(folder, 'earlier')) && 'in earlier/',
})}</header>
${[
  state !== 'succeeded' && lines,
  metrics.size > 0 && section('Metrics', plots.metrics(metrics)),
  section('Timeline', timeline(story, durationMs)),
  state === 'succeeded' && lines,
  usage.size > 0 && section('CPU and memory', plots.usage(usage)),
  section('Members', membersTable(record, story, usage)),
  story.messages.length > 0 && section('What happened', messagesTable(story, record)),
]}`;
  return { title: `${name} ${STATE_WORDS[state]}: ${reason}`, body, charts: plots.charts };
}
