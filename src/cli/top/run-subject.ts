/** One run, for the dashboard. */

import { basename } from 'node:path';
import { ask, sendRequests } from '../../stack/control/client.ts';
import type { LogsReply } from '../../stack/control/requests.ts';
import type { MemberStatus, Status } from '../../stack/control/status.ts';
import type { RunResult } from '../../stack/events.ts';
import { MESSAGES } from '../../stack/output/history.ts';
import { pause } from '../../sys/clock.ts';
import { formatNumber } from '../../values/number.ts';
import { Attachment } from '../attachment.ts';
import { briefDuration, briefSize } from './brief.ts';
import { RecentLines } from './recent-lines.ts';
import { sparkline } from './sparkline.ts';
import { type Action, ALL, type Board, type Line, type Subject } from './subject.ts';
import { shorten, widthOf } from './text.ts';

const STATUS_MS = 1000;
/** A message of brood's means that a state has changed. */
const SOONER_MS = 150;
/** CPU time is counted in steps of 10 ms. */
const LEAST_SPAN_MS = 500;
const MAX_METRIC_NAME = 14;

function stateOf({ state, lastExit }: MemberStatus): string {
  return state === 'ended' && lastExit?.code !== 0 && lastExit ? 'failed' : state;
}

export class RunSubject implements Subject {
  readonly actions: Record<string, Action> = {
    r: this.#request('restart', 'restart', 'has been restarted'),
    s: this.#request('start', 'start-member', 'is ready'),
    x: this.#request('stop', 'stop-member', 'has been stopped'),
    a: { label: 'attach', takesTerminal: true, run: (name) => this.#attach(name) },
  };
  readonly #socket: string;
  readonly #lines = new RecentLines();
  /** By member: the look from which its share of a core is counted. */
  readonly #loads = new Map<string, { since: MemberStatus; percent: number | undefined }>();
  #status: Status;
  #trends: Record<string, number[]> = {};
  #sooner = new AbortController();

  constructor(socket: string, status: Status) {
    this.#socket = socket;
    this.#status = status;
  }

  async follow(changed: () => void): Promise<string> {
    const ended = ask<RunResult>(this.#socket, 'wait').catch(() => undefined);
    // It fails when the run is gone, which the other two tell.
    void this.#followStatus(changed).catch(() => {});
    for await (const { output } of sendRequests<LogsReply>(this.#socket, 'follow-all')) {
      for (const { member, base64 } of output) this.#lines.add(member, Buffer.from(base64, 'base64'));
      if (output.some(({ member }) => member === MESSAGES)) this.#sooner.abort();
      changed();
    }
    const result = await ended;
    return result
      ? `the run has ended with code ${result.code}: ${result.reason.split('\n')[0]}`
      : "the run's launcher is gone.";
  }

  board(): Board {
    const { folder, file, state, startedAt, members, ports = {} } = this.#status;
    const rows = members.map((member) => {
      const { name, restarts, uptimeMs, rssBytes } = member;
      const percent = this.#loads.get(name)?.percent;
      const usage =
        uptimeMs === null
          ? ['', '', '']
          : [briefDuration(uptimeMs), percent === undefined ? '' : `${percent}%`, briefSize(rssBytes)];
      return { key: name, cells: [name, stateOf(member), String(restarts), ...usage] };
    });
    const listed = Object.entries(ports).map(([name, port]) => `${name}=${port}`);
    return {
      title: [basename(folder) + (file ? `/${basename(file)}` : ''), ...listed].join('  '),
      summary: `${state}, up ${briefDuration(Date.now() - Date.parse(startedAt))}`,
      heads: ['NAME', 'STATE', 'RE', 'UP', 'CPU', 'MEM'],
      rows: [{ key: ALL, cells: ['all'] }, ...rows],
      footer: (width) => this.#metricRows(width),
    };
  }

  linesOf(key: string): readonly Line[] {
    const unfinished = this.#status.members
      .filter(({ name, unfinished }) => unfinished && (key === ALL || key === name))
      .flatMap(({ name, unfinished }) => unfinished.split('\n').map((text) => ({ source: name, text })));
    return unfinished.length > 0 ? [...this.#lines.of(key), ...unfinished] : this.#lines.of(key);
  }

  sourcesOf(key: string): readonly string[] {
    return key === ALL ? this.#status.members.map(({ name }) => name) : [key];
  }

  #metricRows(width: number): string[] {
    const entries = Object.entries(this.#status.metrics).map(([name, value]) => [name, formatNumber(value)] as const);
    const nameWidth = Math.min(MAX_METRIC_NAME, Math.max(0, ...entries.map(([name]) => widthOf(name))));
    const valueWidth = Math.max(8, ...entries.map(([, value]) => value.length));
    return entries.map(([name, value]) => {
      const trend = Object.hasOwn(this.#trends, name) ? (this.#trends[name] ?? []) : [];
      return `${shorten(name, nameWidth)} ${value.padStart(valueWidth)} ${sparkline(trend, width - nameWidth - valueWidth - 2)}`;
    });
  }

  async #followStatus(changed: () => void): Promise<never> {
    for (;;) {
      this.#sooner = new AbortController();
      this.#status = await ask<Status>(this.#socket, 'status');
      for (const member of this.#status.members) this.#measure(member);
      if (Object.keys(this.#status.metrics).length > 0)
        this.#trends = (await ask<{ trends: Record<string, number[]> }>(this.#socket, 'trends')).trends;
      changed();
      await pause(SOONER_MS);
      await pause(STATUS_MS - SOONER_MS, this.#sooner.signal);
    }
  }

  #measure(member: MemberStatus): void {
    const { since } = this.#loads.get(member.name) ?? {};
    const spanMs = (member.uptimeMs ?? 0) - (since?.uptimeMs ?? 0);
    if (since?.pid !== member.pid) this.#loads.set(member.name, { since: member, percent: undefined });
    else if (spanMs >= LEAST_SPAN_MS)
      this.#loads.set(member.name, {
        since: member,
        percent: Math.max(0, Math.round((100 * (member.cpuMs - since.cpuMs)) / spanMs)),
      });
  }

  #request(label: string, request: string, done: string): Action {
    return { label, run: (name) => ask(this.#socket, `${request} ${name}`).then(() => `${name} ${done}`) };
  }

  async #attach(name: string): Promise<string> {
    const attachment = await Attachment.open(this.#socket, name);
    const leave = (): void => attachment.leave();
    // If we end meanwhile, the member's modes must not stay.
    process.prependListener('SIGTERM', leave).prependListener('exit', leave);
    const hasLeft = await attachment.run().finally(() => process.off('SIGTERM', leave).off('exit', leave));
    return hasLeft ? `${name} keeps running` : `${name} has ended`;
  }
}
