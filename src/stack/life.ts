/** One life of a member: its tree from the start until it is gone, and its output. */

import { Execution } from '../process/execution.ts';
import { parseOptions } from '../process/settings.ts';
import { signalName } from '../sys/signals.ts';
import type { Exit, Outcome, Tree } from '../sys/types.ts';
import type { MemberExit } from './events.ts';
import type { MemberPlan } from './plan/types.ts';
import { LineSplitter } from './splitter.ts';

export interface LifeListener {
  lines(block: string): void;
  /** The command has ended by itself. Its leftovers may still be running. */
  exited(exit: Exit): void;
  gone(record: MemberExit, outcome: Outcome): void;
}

export class Life {
  readonly tree: Tree;
  readonly startedAt = new Date();
  readonly gone: Promise<void>;
  readonly #plan: MemberPlan;
  readonly #over = new AbortController();
  #exit: Exit | undefined;

  /** Starts the command, or throws a `SpawnError`. */
  constructor(plan: MemberPlan, listener: LifeListener) {
    const { cwd, env, leftovers } = plan;
    const place = plan.foreground
      ? { stdin: 'inherit', stdout: 'inherit', stderr: 'inherit' }
      : { cwd, stdin: 'ignore', stderr: 'stdout', group: 'session' };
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
    this.tree = new Execution(plan.command, settings, {
      exited,
      done: (outcome, durationMs) => {
        if (!outcome.told) exited(outcome);
        this.#over.abort();
        listener.gone(this.#record(outcome, durationMs), outcome);
        finish();
      },
    }).tree;

    const splitter = new LineSplitter(listener.lines);
    this.tree.stdout?.start({ data: (chunk) => splitter.push(chunk.toString('latin1')), end: () => splitter.end() });
  }

  /** Aborted once it is told to stop, or is gone. */
  get over(): AbortSignal {
    return this.#over.signal;
  }

  /** Stops the tree, with at most `limitMs` of grace. Call it again to shorten that. */
  stop(limitMs = Infinity): Promise<void> {
    this.#over.abort();
    const { stop } = this.#plan;
    // After its own end, its leftovers are being seen to already.
    if (!this.#exit || limitMs < stop.graceMs) this.tree.stop({ ...stop, graceMs: Math.min(stop.graceMs, limitMs) });
    return this.gone;
  }

  #record({ code, signal, told, usage, leftovers, killed, survivors }: Outcome, durationMs: number): MemberExit {
    return {
      pid: this.tree.pid,
      code,
      signal: signal === null ? null : signalName(signal),
      stopped: told,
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
