/** A run as people read it: members' lines on stdout, brood's messages on stderr. */

import { describeEnding, describeEvent, describeExit } from '../../stack/describe.ts';
import type { MemberExit, Observer, RunResult, StackEvent } from '../../stack/events.ts';
import { writePrefixed } from '../../stack/output/prefixer.ts';
import type { Plan } from '../../stack/plan/types.ts';
import type { NamedProcess } from '../../sys/types.ts';
import { formatDuration } from '../../values/duration.ts';
import { metricsText } from './metrics.ts';
import { Progress } from './progress.ts';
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
  readonly #prefixes: Map<string, Buffer>;
  readonly #progress: Progress;
  readonly #probed: ReadonlySet<string>;
  readonly #palette = paletteFor(2);
  readonly #outPalette = paletteFor(1);
  readonly #hasTimes: boolean;
  #stopping = false;

  constructor(terminal: Terminal, { members }: Plan, hasTimes: boolean) {
    this.#hasTimes = hasTimes;
    this.#terminal = terminal;
    this.#probed = new Set(members.filter(({ ready }) => ready).map(({ name }) => name));
    const relayed = members.filter(({ foreground }) => !foreground).map(({ name }) => name);
    this.#prefixes = prefixes(relayed, this.#outPalette);
    // A program in the foreground has the cursor.
    this.#progress = new Progress(terminal, isScreen(1) && relayed.length === members.length);
  }

  lines(member: string, block: Buffer): void {
    let prefix = this.#prefixes.get(member);
    if (prefix && this.#hasTimes) prefix = Buffer.from(timestamp(new Date(), this.#outPalette) + prefix);
    if (prefix) writePrefixed(prefix, block, (bytes) => this.#terminal.print(bytes));
    this.#progress.restore();
  }

  partial(member: string, text: string, redrawn: boolean): void {
    const prefix = this.#prefixes.get(member);
    if (prefix) this.#progress.update(prefix, text, redrawn);
  }

  copy(stream: 'stdout' | 'stderr', chunk: Buffer): void {
    if (stream === 'stdout') this.#terminal.print(chunk);
    else this.#terminal.say(chunk);
  }

  event(event: StackEvent): void {
    const message = this.#describe(event);
    if (message === undefined) return;
    const time = this.#hasTimes ? timestamp(new Date(event.time), this.#palette) : '';
    this.#terminal.say(`${time}${this.#palette.bold('brood:')} ${message}\n`);
    this.#progress.restore();
  }

  #describe(event: StackEvent): string | undefined {
    if (event.type === 'ended') return summary(event, this.#palette);
    if (event.type === 'ready' && !this.#probed.has(event.member)) return undefined;
    // The summary tells of those.
    if (event.type === 'exited' && this.#stopping) return undefined;
    this.#stopping ||= event.type === 'stopping';
    return describeEvent(event);
  }
}
