/** One life of a member: its tree from the start until it is gone, and its output. */

import { Execution } from '../../process/execution.ts';
import type { Command } from '../../process/options.ts';
import { parseOptions } from '../../process/settings.ts';
import { signalName } from '../../sys/signals.ts';
import type { Exit, Outcome, Tree } from '../../sys/types.ts';
import { pause } from '../../values/duration.ts';
import type { MemberExit } from '../events.ts';
import { LineSplitter, type SplitterListener } from '../output/line-splitter.ts';
import type { MemberPlan } from '../plan/types.ts';
import { runHelperCommand } from './helper-command.ts';
import { ReadinessWatch } from './readiness.ts';

export interface LifeListener extends SplitterListener {
  /** The command has ended by itself. Its leftovers may still be running. */
  exited(exit: Exit): void;
  gone(record: MemberExit, outcome: Outcome): void;
  notice(message: string): void;
}

export class Life {
  readonly tree: Tree;
  readonly startedAt = new Date();
  readonly readiness: ReadinessWatch | undefined;
  /** Resolves when its tree is gone. */
  readonly gone: Promise<void>;
  readonly #plan: MemberPlan;
  readonly #listener: LifeListener;
  readonly #over = new AbortController();
  readonly #tasks: Promise<unknown>[] = [];
  #stopCommand: AbortController | undefined;
  #exit: Exit | undefined;

  /** Starts the command, or throws a `SpawnError`. */
  constructor(plan: MemberPlan, listener: LifeListener) {
    const { cwd, env, leftovers, tty, foreground } = plan;
    const place = foreground
      ? { stdin: 'inherit', stdout: 'inherit', stderr: 'inherit', group: foreground }
      : { cwd, tty, stdin: 'ignore', stderr: 'stdout', group: 'session' };
    const settings = { ...parseOptions({ env, leftovers, ...place }, 'spawn'), stop: plan.stop };
    const exited = (exit: Exit): void => {
      if (this.#exit) return;
      this.#exit = exit;
      listener.exited(exit);
    };

    let finish: () => void;
    this.gone = new Promise((resolve) => {
      finish = resolve;
    });
    this.#plan = plan;
    this.#listener = listener;
    this.readiness = plan.ready && new ReadinessWatch(plan.ready, plan);
    this.tree = new Execution(plan.command, settings, {
      exited,
      done: (outcome, durationMs) => {
        if (!outcome.told) exited(outcome);
        this.#over.abort();
        listener.gone(this.#record(outcome, durationMs), outcome);
        finish();
      },
    }).tree;

    const splitter = new LineSplitter(listener);
    this.tree.stdout?.start({
      data: (chunk) => {
        splitter.push(chunk);
        this.readiness?.output(chunk);
      },
      end: () => splitter.end(),
    });
  }

  /** Aborted once it is told to stop, or is gone. */
  get over(): AbortSignal {
    return this.#over.signal;
  }

  /** How it ended by itself, if it has. */
  get exit(): Exit | undefined {
    return this.#exit;
  }

  get ageMs(): number {
    return Date.now() - this.startedAt.getTime();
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

  /** Stops the tree, with at most `limitMs` of grace. Call it again to shorten that. */
  stop(limitMs = Infinity): void {
    const { stop, stopCommand } = this.#plan;
    const graceMs = Math.min(stop.graceMs, limitMs);
    const isUnderWay = this.over.aborted || this.#exit !== undefined;
    this.#over.abort();
    if (!isUnderWay && stopCommand && graceMs > 0) this.track(this.#stopBy(stopCommand, graceMs));
    else if (!isUnderWay || limitMs < stop.graceMs) this.tree.stop({ ...stop, graceMs });
    const running = this.#stopCommand;
    if (running) void pause(graceMs, running.signal).then(() => running.abort());
  }

  /** The command stands in for the signal, which is sent only if the command fails. */
  async #stopBy(command: Command, graceMs: number): Promise<void> {
    const { cwd, env, stop, name } = this.#plan;
    const running = new AbortController();
    this.#stopCommand = running;
    this.tree.stop({ ...stop, to: 'leftovers', graceMs });
    const failure = await runHelperCommand(
      command,
      { cwd, env: { ...env, BROOD_PID: String(this.tree.pid) } },
      running.signal,
    );
    running.abort();
    if (failure === undefined) return;
    this.#listener.notice(`the stop command of ${name} failed: ${failure}`);
    this.tree.stop({ ...stop, graceMs });
  }

  #record({ code, signal, usage, leftovers, killed, survivors }: Outcome, durationMs: number): MemberExit {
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
    };
  }
}
