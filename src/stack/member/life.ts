/** One life of a member: its tree from the start until it is gone, and its output. */

import { isatty } from 'node:tty';
import { Execution } from '../../process/execution.ts';
import type { Command, Options } from '../../process/options.ts';
import { parseOptions, type Settings } from '../../process/settings.ts';
import { backend } from '../../sys/backend.ts';
import { pause, performance } from '../../sys/clock.ts';
import { outputsAreOne } from '../../sys/host/own-output.ts';
import { signalName } from '../../sys/signals.ts';
import { deafPythons } from '../../sys/tree-facts.ts';
import type { Exit, Outcome, TerminalSize, Tree } from '../../sys/types.ts';
import type { MemberExit } from '../events.ts';
import { LineSplitter, type SplitterListener } from '../output/line-splitter.ts';
import { LogWatch } from '../output/log-watch.ts';
import { type MetricListener, MetricReader } from '../output/metric-reader.ts';
import type { MemberPlan } from '../plan/types.ts';
import type { MemberTerminal } from '../terminal/member-terminal.ts';
import { forcedStopWarning } from './forced-stop.ts';
import { runHelperCommand } from './helper-command.ts';
import { ReadinessWatch } from './readiness.ts';
import type { Site } from './site.ts';
import { WatchdogWatch } from './watchdog.ts';

export interface LifeListener extends SplitterListener, MetricListener {
  /** The command has ended by itself. Its leftovers may still be running. */
  exited(exit: Exit): void;
  gone(record: MemberExit, outcome: Outcome): void;
  /** What a member in the foreground has written, as it is. `chunk` is overwritten after the call. */
  copy(stream: 'stdout' | 'stderr', chunk: Buffer): void;
  watchdogFired(answer: string): void;
  /** It has printed this line, which the stack's `until` waits for. */
  reachedGoal(line: string): void;
}

/** For a member with a terminal. */
export interface Display {
  size: TerminalSize | undefined;
  /** If it can be typed into. */
  terminal: MemberTerminal | undefined;
}

export interface StopOptions {
  /** The most grace that it can have. */
  limitMs?: number | undefined;
  /** The user has pressed Ctrl-C. */
  interrupted?: boolean | undefined;
}

function settingsOf(
  { cwd, env, leftovers, tty, stdin, foreground, isCopied, stop }: MemberPlan,
  size: TerminalSize | undefined,
): Settings {
  const parse = (place: Options): Settings => ({ ...parseOptions({ env, leftovers, ...place }, 'spawn'), stop });
  if (!foreground)
    return parse({
      cwd,
      tty: tty && (size ?? true),
      stdin: stdin === 'empty' ? 'ignore' : 'pipe',
      stderr: 'stdout',
      group: 'session',
    });
  if (!isCopied) return parse({ stdin: 'inherit', stdout: 'inherit', stderr: 'inherit', group: foreground });
  const isOne = outputsAreOne();
  return {
    ...parse({ stdin: 'inherit', stderr: isOne ? 'stdout' : 'pipe', group: foreground }),
    // So that it still sees a terminal, and shows its colours and bars.
    tty: isOne && isatty(1) && backend.name === 'linux' && 'output',
  };
}

export class Life {
  readonly plan: MemberPlan;
  readonly tree: Tree;
  readonly startedAt = new Date();
  readonly readiness: ReadinessWatch | undefined;
  /** Resolves when its tree is gone. */
  readonly gone: Promise<void>;
  readonly #began = performance.now();
  readonly #execution: Execution;
  readonly #site: Site;
  readonly #terminal: MemberTerminal | undefined;
  readonly #listener: LifeListener;
  readonly #over = new AbortController();
  readonly #tasks: Promise<unknown>[] = [];
  #stopCommand: AbortController | undefined;
  #exit: Exit | undefined;
  /** The least grace that a stop has given it. */
  #graceMs: number;
  readonly #watchdog: WatchdogWatch | undefined;

  /** Starts the command, or throws a `SpawnError`. */
  constructor(plan: MemberPlan, site: Site, { size, terminal }: Display, listener: LifeListener) {
    const exited = (exit: Exit): void => {
      if (this.#exit) return;
      this.#exit = exit;
      listener.exited(exit);
    };

    let finish: () => void;
    this.gone = new Promise((resolve) => {
      finish = resolve;
    });
    this.plan = plan;
    this.#site = site;
    this.#listener = listener;
    this.#graceMs = plan.stop.graceMs;
    const notice = (message: string): void => listener.notice(`${plan.name}: ${message}`);
    this.readiness = plan.ready && new ReadinessWatch(plan.ready, plan, site, notice);
    const settings = { ...settingsOf(plan, size), runMark: site.runMark, inside: site.inside, keepsOutput: true };
    this.#execution = new Execution(plan.command, settings, {
      // Its last line may yet make an exit with 0 a failure, and is surely read only when its leftovers are gone.
      exited: (exit) => (exit.code === 0 && plan.watchdog?.log !== undefined) || exited(exit),
      done: (outcome, durationMs) => {
        const wasStopped = outcome.told || (this.#hasDaemon(outcome) && this.over.aborted);
        if (!wasStopped) exited(outcome);
        this.#over.abort();
        listener.gone(this.#record(outcome, durationMs), outcome);
        finish();
      },
    });
    this.tree = this.#execution.tree;
    this.#terminal = terminal;
    terminal?.connect(this.tree);

    this.#watchdog =
      plan.watchdog &&
      new WatchdogWatch(plan.watchdog, this.tree, this.over, { fired: listener.watchdogFired, notice });
    const goal = plan.until === undefined ? undefined : new LogWatch(plan.until, listener.reachedGoal, notice);
    const metrics =
      plan.metrics.length > 0 ? new MetricReader(plan.metrics, { metric: listener.metric, notice }) : undefined;
    for (const stream of ['stdout', 'stderr'] as const) this.#read(stream, goal, metrics);
  }

  #read(stream: 'stdout' | 'stderr', goal: LogWatch | undefined, metrics: MetricReader | undefined): void {
    const splitter = new LineSplitter(this.#listener);
    this.tree[stream]?.start({
      data: (chunk) => {
        if (this.plan.isCopied) this.#listener.copy(stream, chunk);
        if (this.#terminal) this.#terminal.output(chunk, splitter);
        else splitter.push(chunk);
        this.readiness?.output(chunk);
        // A line that shows a failure counts before one that shows the goal.
        this.#watchdog?.output(chunk);
        metrics?.push(chunk);
        goal?.push(chunk);
      },
      end: () => {
        splitter.end();
        this.#watchdog?.endOfOutput();
        metrics?.end();
        goal?.end();
      },
    });
  }

  /** While throttled, its output is not read, so it waits as any writer to a full pipe does. */
  throttle(throttled: boolean): void {
    for (const source of [this.tree.stdout, this.tree.stderr]) source?.[throttled ? 'pause' : 'resume']();
    if (this.#watchdog) this.#watchdog.isThrottled = throttled;
  }

  /** Aborted once it is told to stop, or is gone. */
  get over(): AbortSignal {
    return this.#over.signal;
  }

  /** How it ended by itself, if it has. */
  get exit(): Exit | undefined {
    return this.#exit;
  }

  /** Whether the stop signal has been sent, to its command or to its leftovers. */
  get wasTold(): boolean {
    return this.#execution.isTold;
  }

  get ageMs(): number {
    return performance.now() - this.#began;
  }

  /** Work that may have processes of its own, such as a probe. `settled` waits for it. */
  track<T>(task: Promise<T>): Promise<T> {
    this.#tasks.push(task);
    return task;
  }

  async settled(): Promise<void> {
    await this.gone;
    await Promise.allSettled(this.#tasks);
  }

  /** Stops the tree. Call it again to shorten its grace. */
  stop({ limitMs = Infinity, interrupted }: StopOptions = {}): void {
    const { stop, stopCommand, hasOwnStop } = this.plan;
    const graceMs = Math.min(stop.graceMs, limitMs);
    const isUnderWay = this.over.aborted || this.#exit !== undefined;
    const to = interrupted && !hasOwnStop ? 'savers' : stop.to;
    this.#graceMs = Math.min(this.#graceMs, graceMs);
    this.#over.abort();
    this.#terminal?.leaveNextPrompt();
    if (!isUnderWay && stop.to === 'savers') this.#warnOfDeafness();
    if (!isUnderWay && stopCommand && graceMs > 0) this.track(this.#stopBy(stopCommand, graceMs));
    else if (!isUnderWay || limitMs < stop.graceMs) this.tree.stop({ ...stop, to, graceMs });
    const running = this.#stopCommand;
    if (running) void pause(graceMs, running.signal).then(() => running.abort());
  }

  #warnOfDeafness(): void {
    const [deaf] = deafPythons(this.tree);
    if (!deaf) return;
    this.#listener.notice(
      `${this.plan.name}: ${deaf.name} (pid ${deaf.pid}) ignores SIGINT, as a job that a shell starts with "&" does, so it cannot save in "finally" or atexit. Run it without "&", or have it handle SIGTERM.`,
    );
  }

  /** The command stands in for the signal, which is sent only if the command fails. */
  async #stopBy(command: Command, graceMs: number): Promise<void> {
    const { cwd, env, stop, name } = this.plan;
    const running = new AbortController();
    this.#stopCommand = running;
    this.tree.stop({ ...stop, to: 'leftovers', graceMs });
    const failure = await runHelperCommand(
      command,
      { cwd, env: { ...env, BROOD_PID: String(this.tree.innerPid ?? this.tree.pid) } },
      this.#site,
      running.signal,
    );
    running.abort();
    if (failure === undefined) return;
    this.#listener.notice(`the stop command of ${name} failed: ${failure}`);
    this.tree.stop({ ...stop, graceMs });
  }

  /** Its command has ended, and it has counted as running for what that left. */
  #hasDaemon({ leftovers }: Outcome): boolean {
    return this.plan.leftovers === 'wait' && leftovers > 0;
  }

  #record(outcome: Outcome, durationMs: number): MemberExit {
    const { code, signal, usage, leftovers, killed, survivors } = outcome;
    // No grace at all is what the user has asked for.
    const wasForced = killed.length > 0 && this.#graceMs > 0;
    return {
      pid: this.tree.pid,
      code,
      signal: signal === null ? null : signalName(signal),
      stopped: this.#exit === undefined,
      startedAt: this.startedAt.toISOString(),
      endedAt: new Date().toISOString(),
      durationMs: Math.round(durationMs),
      usage,
      leftovers,
      killed,
      survivors,
      ...(this.#hasDaemon(outcome) && { daemon: true }),
      ...(wasForced && { warning: forcedStopWarning(this.plan, this.#graceMs, outcome) }),
    };
  }
}
