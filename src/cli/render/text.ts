/** A run as people read it: members' lines on stdout, brood's messages on stderr. */

import { NO_REASON } from '../../stack/ending.ts';
import type { Ending, MemberExit, Observer, RunResult, StackEvent } from '../../stack/events.ts';
import { treeText } from '../../stack/output/tree-text.ts';
import type { Plan } from '../../stack/plan/types.ts';
import type { NamedProcess } from '../../sys/types.ts';
import { formatDuration } from '../../values/duration.ts';
import { writePrefixed } from './prefixer.ts';
import { Progress } from './progress.ts';
import { isScreen, type Palette, paletteFor, prefixes } from './style.ts';
import type { Terminal } from './terminal.ts';

const MAX_NAMED = 5;

function describeEnding({ cause, reason, signal }: Ending): string {
  if (signal === 'SIGHUP') return `${reason}\n  For a run that outlives your login, use "brood up -d".`;
  // Its tree has just been shown.
  if (cause === 'unhealthy') return reason.split('\n')[0] ?? '';
  return cause === 'stop-request' && reason !== NO_REASON ? `${NO_REASON}: ${reason}` : reason;
}

function list(processes: readonly NamedProcess[]): string {
  const named = processes.slice(0, MAX_NAMED).map(({ name, pid }) => `${name} (pid ${pid})`);
  return named.join(', ') + (processes.length > MAX_NAMED ? ' and others' : '');
}

function describeExit({ code, signal, stopped }: MemberExit): string {
  if (code === null && signal === null) return 'could not be stopped';
  if (stopped) return `stopped (${signal ?? `code ${code}`})`;
  return signal ? `ended by ${signal}` : `exited with code ${code}`;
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
  return [
    `ended with ${code} after ${formatDuration(result.durationMs)}: ${why}`,
    ...result.members.map(({ name, exits }) => `  ${name.padEnd(width)}  ${memberSummary(exits, palette)}`),
  ].join('\n');
}

export class TextView implements Observer {
  readonly #terminal: Terminal;
  readonly #prefixes: Map<string, Buffer>;
  readonly #progress: Progress;
  readonly #probed: ReadonlySet<string>;
  readonly #palette = paletteFor(2);
  #stopping = false;

  constructor(terminal: Terminal, { members }: Plan) {
    this.#terminal = terminal;
    this.#probed = new Set(members.filter(({ ready }) => ready).map(({ name }) => name));
    const relayed = members.filter(({ foreground }) => !foreground).map(({ name }) => name);
    this.#prefixes = prefixes(relayed, paletteFor(1));
    // A program in the foreground has the cursor.
    this.#progress = new Progress(terminal, isScreen(1) && relayed.length === members.length);
  }

  lines(member: string, block: Buffer): void {
    const prefix = this.#prefixes.get(member);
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
    if (message !== undefined) this.#terminal.say(`${this.#palette.bold('brood:')} ${message}\n`);
    this.#progress.restore();
  }

  #describe(event: StackEvent): string | undefined {
    switch (event.type) {
      case 'started':
        return `started ${event.member} (pid ${event.pid}, pgid ${event.pgid})`;
      case 'ready':
        return this.#probed.has(event.member) ? `${event.member} is ready` : undefined;
      case 'exited':
        return this.#stopping
          ? undefined
          : `${event.member} ${describeExit(event)}${event.warning ? `\n  ${event.warning}` : ''}`;
      case 'unhealthy':
        return `${event.member} is unhealthy: ${event.answer}${treeText(event.tree)}`;
      case 'restarting':
        return `restarting ${event.member}${event.delayMs > 0 ? ` in ${formatDuration(event.delayMs)}` : ''}`;
      case 'notice':
        return event.message;
      case 'stopping':
        this.#stopping = true;
        return `stopping${event.delayMs > 0 ? ` in ${formatDuration(event.delayMs)}` : ''}: ${describeEnding(event)}`;
      case 'ended':
        return summary(event, this.#palette);
      case 'output':
        return undefined;
    }
  }
}
