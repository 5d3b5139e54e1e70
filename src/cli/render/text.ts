/** A run as people read it: members' lines on stdout, brood's messages on stderr. */

import { describeEnding, describeEvent, describeExit } from '../../stack/describe.ts';
import type { MemberExit, Observer, RunResult, StackEvent } from '../../stack/events.ts';
import type { MemberPlan } from '../../stack/plan/types.ts';
import type { Run } from '../../stack/run/run.ts';
import type { CursorLine } from '../../stack/terminal/screen.ts';
import type { NamedProcess } from '../../sys/types.ts';
import { formatDuration } from '../../values/duration.ts';
import { metricsText } from './metrics.ts';
import { Progress } from './progress.ts';
import { SharedLines, withoutControls } from './shared-lines.ts';
import { isScreen, type Palette, paletteFor, prefixes, timestamp } from './style.ts';
import type { Terminal } from './terminal.ts';

const MAX_NAMED = 5;

function list(processes: readonly NamedProcess[]): string {
  const named = processes.slice(0, MAX_NAMED).map(({ name, pid }) => `${name} (pid ${pid})`);
  return named.join(', ') + (processes.length > MAX_NAMED ? ' and others' : '');
}

function memberSummary(exits: readonly MemberExit[], palette: Palette): string {
  const last = exits.at(-1);
  if (!last) return 'never started';
  const killed = exits.flatMap((exit) => exit.killed);
  const survivors = exits.flatMap((exit) => exit.survivors);
  const how = describeExit(last) + (exits.length > 1 ? `; ran ${exits.length} times` : '');
  const parts = [last.stopped || last.code === 0 ? how : palette.red(how)];
  if (killed.length > 0) parts.push(palette.yellow(`had to be killed: ${list(killed)}`));
  const warning = exits.findLast((exit) => exit.warning)?.warning;
  if (warning) parts.push(palette.yellow(warning));
  if (survivors.length > 0) parts.push(palette.red(`still running, as it may not be signalled: ${list(survivors)}`));
  return parts.join('\n    ');
}

export function summary(result: RunResult, palette: Palette): string {
  const width = Math.max(...result.members.map(({ name }) => name.length));
  const code = (result.code === 0 ? palette.green : palette.red)(`code ${result.code}`);
  // The details of a long reason were shown when the teardown began.
  const why = describeEnding(result).split('\n')[0];
  const metrics = metricsText(result.metrics);
  return [
    `ended with ${code} after ${formatDuration(result.durationMs)}: ${why}`,
    ...result.members.map(({ name, exits }) => `  ${name.padEnd(width)}  ${memberSummary(exits, palette)}`),
    ...(metrics ? [`  last values: ${metrics}`] : []),
  ].join('\n');
}

export class TextView implements Observer {
  readonly #terminal: Terminal;
  readonly #run: Pick<Run, 'plan' | 'history'>;
  readonly #progress: Progress;
  readonly #palette = paletteFor(2);
  readonly #outPalette = paletteFor(1);
  readonly #hasTimes: boolean;
  /** Those whose output is shown. */
  #shown = new Map<string, { prefix: Buffer; lines: SharedLines }>();
  #prompted: string | undefined;
  #stopping = false;

  constructor(terminal: Terminal, run: Pick<Run, 'plan' | 'history'>, hasTimes: boolean) {
    this.#hasTimes = hasTimes;
    this.#terminal = terminal;
    this.#run = run;
    // A program in the foreground has the cursor.
    this.#progress = new Progress(terminal, isScreen(1) && !run.plan.members.some(({ foreground }) => foreground));
    this.replanned();
  }

  /** How many columns stand before a member's text. */
  get prefixWidth(): number {
    return this.#nameWidth + (this.#hasTimes ? '00:00:00.000 '.length : 0);
  }

  get #nameWidth(): number {
    return Math.max(0, ...Array.from(this.#shown.keys(), ({ length }) => length)) + ' | '.length;
  }

  replanned(): void {
    const names = this.#run.plan.members
      .filter(({ foreground, quiet }) => !foreground && !quiet)
      .map(({ name }) => name);
    const shown = Array.from(
      prefixes(names, this.#outPalette),
      ([name, prefix]) => [name, { prefix, lines: new SharedLines() }] as const,
    );
    for (const name of this.#shown.keys()) this.partial(name, '', false);
    this.#shown = new Map(shown);
  }

  lines(member: string, block: Buffer): void {
    const shown = this.#shown.get(member);
    if (!shown) return;
    const prefix = this.#hasTimes ? Buffer.from(timestamp(new Date(), this.#outPalette) + shown.prefix) : shown.prefix;
    shown.lines.write(prefix, block, (bytes) => this.#terminal.print(bytes));
    this.#progress.restore();
  }

  partial(member: string, text: string, redrawn: boolean): void {
    const prefix = this.#shown.get(member)?.prefix;
    if (prefix) this.#progress.update(member, prefix, text, redrawn);
  }

  /** The line that the keyboard's member has its cursor in. */
  prompt(member: string, line: CursorLine | undefined): void {
    const prefix = this.#shown.get(member)?.prefix;
    const isShown = prefix && line && (line.column > 0 || line.rows.join('') !== '');
    this.#prompted = member;
    this.#progress.setPrompt(isShown ? { ...line, column: line.column + this.#nameWidth, member, prefix } : undefined);
  }

  copy(stream: 'stdout' | 'stderr', chunk: Buffer): void {
    if (stream === 'stdout') this.#terminal.print(chunk);
    else this.#terminal.say(chunk);
  }

  event(event: StackEvent): void {
    if (event.type === 'exited' && event.member === this.#prompted) this.#progress.setPrompt(undefined);
    const message = this.#describe(event);
    if (message === undefined) return;
    const time = this.#hasTimes ? timestamp(new Date(event.time), this.#palette) : '';
    this.#terminal.say(`${time}${this.#palette.bold('brood:')} ${withoutControls(message)}\n`);
    this.#progress.restore();
  }

  #describe(event: StackEvent): string | undefined {
    if (event.type === 'ended') return summary(event, this.#palette);
    const planOf = (member: string): MemberPlan | undefined =>
      this.#run.plan.members.find(({ name }) => name === member);
    if (event.type === 'ready' && !planOf(event.member)?.ready) return undefined;
    // What one life has left switched on is not the next one's.
    const shown = event.type === 'started' && this.#shown.get(event.member);
    if (shown) shown.lines = new SharedLines();
    const hasFailedQuietly =
      event.type === 'exited' && !event.stopped && event.code !== 0 && planOf(event.member)?.quiet;
    if (hasFailedQuietly)
      return [`${describeEvent(event)}. Its last lines:`, ...this.#run.history.lastLines(event.member)].join('\n    ');
    // The summary tells of those.
    if (event.type === 'exited' && this.#stopping) return undefined;
    this.#stopping ||= event.type === 'stopping';
    return describeEvent(event);
  }
}
