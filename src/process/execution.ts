/** One command from its start to its end: what `run`, `spawn`, `pipeline` and the launcher have in common. */

import { currentBackend } from '../sys/backend.ts';
import { after, afterInput, performance } from '../sys/clock.ts';
import type { Exit, Outcome, Program, Sink, Source, StopPolicy, Tree, TreeLaunch, TreeListener } from '../sys/types.ts';
import { formatDuration } from '../values/duration.ts';
import { showCommand, toProgram } from './command.ts';
import { explainExit127, toSpawnError } from './diagnose.ts';
import { type FailureKind, ProcessError } from './errors.ts';
import { dropInput, feed } from './io/input.ts';
import { checkOpen, withFiles } from './io/redirect.ts';
import { tee } from './io/tee.ts';
import type { CommandLike, Input } from './options.ts';
import { type AnyResult, noOutcome, toResult } from './result.ts';
import type { Settings } from './settings.ts';

/** Why we stopped a tree that nobody had asked us to stop. */
export type Interruption =
  | { kind: 'timeout' | 'aborted' | 'unanswered' }
  | { kind: 'output-limit'; stream: string; limit: number }
  | { kind: 'start' | 'input'; error: unknown };

export interface ExecutionListener {
  /** It needs no pid, so the start need not block. If that fails later, `done` comes, and `verify` throws. */
  needsNoPid?: boolean;
  /** The command has ended by itself, but its leftovers have not. */
  exited?(exit: Exit): void;
  done(outcome: Outcome, durationMs: number): void;
}

// One listener for each signal, however many commands share it: Node warns of a leak at eleven.
const executionsBySignal = new WeakMap<AbortSignal, Set<Execution>>();

function executionsOf(signal: AbortSignal): Set<Execution> {
  const known = executionsBySignal.get(signal);
  if (known) return known;
  const executions = new Set<Execution>();
  executionsBySignal.set(signal, executions);
  const abort = (): void => {
    for (const execution of executions) execution.interrupt({ kind: 'aborted' });
  };
  signal.addEventListener('abort', abort, { once: true });
  return executions;
}

export function abortedBeforeStart(command: CommandLike, { encoding, signal }: Settings): ProcessError {
  const nothing = encoding === 'buffer' ? Buffer.alloc(0) : '';
  const summary = `${showCommand(command)} was aborted before it started`;
  return new ProcessError('aborted', summary, toResult(noOutcome(), 0, nothing, nothing), { cause: signal?.reason });
}

export class Execution {
  readonly tree: Tree;
  readonly settings: Settings;
  /** Takes over the stopping after an interruption. */
  onInterrupt: (() => void) | undefined;
  readonly #command: CommandLike;
  readonly #program: Program;
  #cancelTimeout: (() => void) | undefined;
  #interruption: Interruption | undefined;
  #outcome: Outcome | undefined;
  #isTold = false;
  #told: Promise<void> | undefined;
  #onTold: (() => void) | undefined;

  /** Starts the command, or throws. */
  constructor(command: CommandLike, settings: Settings, listener: ExecutionListener) {
    const { cwd, env, group, tty, size, user, extras, leftovers, stop, signal } = settings;
    const { runMark, inside, keepsOutput, follows } = settings;
    const program = toProgram(command, settings);
    this.settings = settings;
    // The caller may reuse its array.
    this.#command = typeof command === 'string' ? command : [...command];
    this.#program = program;
    if (signal?.aborted) {
      dropInput(settings.input);
      throw abortedBeforeStart(command, settings);
    }

    const startedAt = performance.now();
    const failed = (error: unknown): void => {
      this.#interruption = { kind: 'start', error };
      this.onInterrupt?.();
      events.done(noOutcome());
    };
    const events: TreeListener = {
      failed: listener.needsNoPid ? failed : undefined,
      unanswered: (): void => this.interrupt({ kind: 'unanswered' }),
      told: (): void => {
        this.#isTold = true;
        this.#onTold?.();
      },
      exited: (exit: Exit): void => {
        this.#cancelTimeout?.();
        listener.exited?.(exit);
      },
      done: (outcome: Outcome): void => {
        this.#outcome = outcome;
        this.#onTold?.();
        dropInput(settings.input);
        this.#cancelTimeout?.();
        if (signal) executionsOf(signal).delete(this);
        listener.done(outcome, performance.now() - startedAt);
      },
    };
    const { file, argv, search, verbatim } = program;
    try {
      for (const [target, fd] of extras ?? []) if (fd !== 'pipe') checkOpen(fd, target);
      this.tree = withFiles(settings.stdio, cwd, (stdio) => {
        // biome-ignore format: a table
        const launch: TreeLaunch = {
          file, argv, search, verbatim, cwd, env, group, user,
          stdio, extras, tty, size, leftovers, stop, runMark, inside, keepsOutput, follows,
        };
        return currentBackend().start(launch, events);
      });
    } catch (error) {
      dropInput(settings.input);
      throw this.#toSpawnError(error);
    }
    if (signal) executionsOf(signal).add(this);
    if (settings.timeoutMs < Infinity) this.#cancelTimeout = after(settings.timeoutMs, () => this.#timeOut());
  }

  /** Whether the stop signal has been sent. */
  get isTold(): boolean {
    return this.#isTold;
  }

  /** The pipe of one of its outputs. Call it once for each. */
  output(name: 'stdout' | 'stderr'): Source | null {
    const source = this.tree[name];
    return source && this.settings.tee ? tee(source, name, this.settings.tee) : source;
  }

  /** Writes `input` to the command's stdin. If the input fails, the tree is stopped. */
  feed(input: Input, stdin: Sink): void {
    feed(input, stdin, (error) => this.interrupt({ kind: 'input', error }));
  }

  stop(policy: StopPolicy = this.settings.stop): void {
    this.#cancelTimeout?.();
    this.tree.stop(policy);
  }

  /** Stops it, and resolves once the signal has been sent. */
  tell(): Promise<void> {
    this.stop();
    this.#told ??= new Promise((resolve) => {
      if (this.#isTold || this.#outcome) resolve();
      else this.#onTold = resolve;
    });
    return this.#told;
  }

  interrupt(why: Interruption): void {
    if (this.#outcome) return;
    this.#interruption ??= why;
    if (this.onInterrupt) this.onInterrupt();
    else this.stop();
  }

  /** For an execution that is done. Throws unless the command ran its course, and, with `check`, succeeded. */
  verify(result: AnyResult, check: boolean): void {
    const why = this.#interruption;
    if (why?.kind === 'start') throw this.#toSpawnError(why.error);
    if (why?.kind === 'input') throw why.error;
    if (this.#outcome?.keeperLost) {
      this.#fail(
        'keeper-lost',
        'lost its keeper, which was killed; what could still be found of its tree was stopped',
        result,
      );
    }
    if (why?.kind === 'aborted') this.#fail(why.kind, 'was aborted', result, { cause: this.settings.signal?.reason });
    if (why?.kind === 'output-limit') {
      this.#fail(
        why.kind,
        `wrote more than ${why.limit} bytes to ${why.stream}. Raise maxBuffer, or send it to a file`,
        result,
      );
    }
    if (why?.kind === 'unanswered') {
      const advice = 'Such a prompt discards what was typed ahead: use spawn(), and write once the prompt has appeared';
      this.#fail('aborted', `was stopped, because it asks for a password and its input has ended. ${advice}`, result);
    }
    if (why?.kind === 'timeout') {
      this.#fail(why.kind, `timed out after ${formatDuration(this.settings.timeoutMs)}`, result);
    }
    if (!check || result.code === 0) return;
    if (result.code === null)
      this.#fail('signal', result.signal ? `was ended by ${result.signal}` : 'did not end', result);
    const { cwd, env } = this.settings;
    const hint = result.code === 127 ? explainExit127({ ...this.#program, cwd, env }) : undefined;
    this.#fail('exit', `exited with code ${result.code}${hint ? `: ${hint}` : ''}`, result);
  }

  /** A busy event loop runs an overdue timer before it reads that the command ended in time, so it gets to read first. */
  #timeOut(): void {
    this.#cancelTimeout = afterInput(() => this.interrupt({ kind: 'timeout' }));
  }

  #toSpawnError(error: unknown): unknown {
    const { cwd, env, user, shell } = this.settings;
    const shown = typeof this.#command === 'string' && !shell ? showCommand(this.#command) : this.#program.file;
    return toSpawnError(error, { ...this.#program, cwd, env, user }, shown);
  }

  #fail(kind: FailureKind, what: string, result: AnyResult, options?: ErrorOptions): never {
    const survivors = result.survivors.map(({ pid, name }) => `${name} (pid ${pid})`).join(', ');
    const left = survivors && `\nStill running, as this user may not signal it: ${survivors}`;
    throw new ProcessError(kind, `${showCommand(this.#command)} ${what}${left}`, result, options);
  }
}
