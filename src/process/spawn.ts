import '../values/dispose.ts';
import type { Readable, Writable } from 'node:stream';
import { soon } from '../sys/clock.ts';
import type { Outcome, ProcessInfo, Sink } from '../sys/types.ts';
import * as is from '../values/validate.ts';
import { ProcessError } from './errors.ts';
import { Execution } from './execution.ts';
import { Backlog } from './io/backlog.ts';
import { Collector, capacity } from './io/collector.ts';
import { dropInput } from './io/input.ts';
import { LineIterator } from './io/lines.ts';
import { InputStream, OutputStream } from './io/streams.ts';
import type { Command, Encoding, Input, Options, Signal, StopOptions } from './options.ts';
import { type AnyResult, noOutcome, type Output, type Result, toResult } from './result.ts';
import { parseInput, parseOptions, parseStop, type Settings } from './settings.ts';

/** A running command. `await using` stops its tree at the end of the block. */
export interface Child<O extends string | Buffer = string> extends AsyncDisposable {
  /** The command's own pid, not its keeper's. */
  readonly pid: number;
  /** The process group in which it was started. */
  readonly pgid: number;
  /** Its input. To use it throws if stdin is not a pipe, or is fed by the option `input`. */
  readonly stdin: Writable;
  /** Its output: bytes, unless a text `encoding` was given. To use it throws if stdout is not a pipe. */
  readonly stdout: Readable;
  /** As `stdout`. */
  readonly stderr: Readable;
  /** The result, or undefined while the tree lives. */
  poll(): Result<O> | undefined;
  /**
   * Resolves when the tree is gone, whatever the exit code (unless `check` is set).
   * Rejects with a `ProcessError` after a timeout, an abort or the loss of the keeper.
   */
  wait(): Promise<Result<O>>;
  /** Writes `input`, closes stdin and waits. The result holds all output that has not been read. */
  communicate(input?: Input): Promise<Result<O>>;
  /**
   * The lines of stdout (or stderr), without their line ends. Until the iterator is finished, each call returns
   * the same one. After a `break`, output is discarded until somebody reads again.
   */
  lines(stream?: 'stdout' | 'stderr'): AsyncIterableIterator<string>;
  /** Sends a signal to the command alone. Does nothing once it has ended. */
  signal(signal: Signal): void;
  /** Stops the whole tree, politely and then by force, and resolves when it is gone. */
  stop(options?: StopOptions): Promise<Result<O>>;
  /** The live processes of its tree, itself included, each before its descendants. */
  tree(): ProcessInfo[];
}

type StreamName = 'stdout' | 'stderr';

interface OutputState {
  backlog: Backlog;
  stream?: OutputStream;
  lines?: LineIterator;
}

class RunningChild implements Child<string | Buffer> {
  readonly pid: number;
  readonly pgid: number;
  readonly #execution: Execution;
  readonly #settings: Settings;
  readonly #outputs: Partial<Record<StreamName, OutputState>> = {};
  readonly #done: Promise<void>;
  #ending: { outcome: Outcome; durationMs: number } | undefined;
  #result: AnyResult | undefined;
  #stdin: InputStream | undefined;
  #isWaitedFor = false;
  #input: Input | undefined;

  constructor(command: Command, settings: Settings) {
    let finish: () => void;
    this.#done = new Promise((resolve) => {
      finish = resolve;
    });
    this.#settings = settings;
    this.#execution = new Execution(command, settings, {
      done: (outcome, durationMs) => {
        this.#ending = { outcome, durationMs };
        dropInput(this.#input);
        this.#stdin?.abandon();
        finish();
      },
    });
    const { tree } = this.#execution;
    this.pid = tree.pid;
    this.pgid = tree.pgid;
    for (const name of ['stdout', 'stderr'] as const) {
      const source = tree[name];
      if (source)
        this.#outputs[name] = {
          backlog: new Backlog(source, capacity(settings.encoding, settings.maxBuffer), () => this.#isAwaited()),
        };
    }
    if (settings.input !== undefined) this.#feed(settings.input);
  }

  get stdin(): Writable {
    this.#stdin ??= new InputStream(this.#sink());
    // By then the caller has piped something into it, if that was the intent.
    if (this.#ending) soon(() => this.#stdin?.abandon());
    return this.#stdin;
  }

  get stdout(): Readable {
    return this.#stream('stdout');
  }

  get stderr(): Readable {
    return this.#stream('stderr');
  }

  poll(): AnyResult | undefined {
    if (!this.#ending) return undefined;
    this.#result ??= toResult(
      this.#ending.outcome,
      this.#ending.durationMs,
      this.#unread('stdout'),
      this.#unread('stderr'),
    );
    return this.#result;
  }

  async wait(): Promise<AnyResult> {
    const result = await this.#settled();
    this.#execution.verify(result, this.#settings.check);
    return result;
  }

  async communicate(input?: Input): Promise<AnyResult> {
    if (input !== undefined) this.#feed(parseInput(input, 'input'));
    else if (this.#execution.tree.stdin && this.#input === undefined) this.#feed('');
    for (const output of Object.values(this.#outputs)) {
      output.lines?.handBack();
      output.stream?.handBack();
    }
    this.#result = undefined;
    const result = await this.wait();
    for (const name of ['stdout', 'stderr'] as const) {
      if (this.#outputs[name]?.backlog.overflowed) throw this.#overflowError(name);
    }
    return result;
  }

  lines(stream: StreamName = 'stdout'): AsyncIterableIterator<string> {
    const output = this.#output(is.oneOf(stream, 'stream', ['stdout', 'stderr']));
    if (!output.lines || output.lines.closed) {
      output.stream?.handBack();
      const fail = (): Error => this.#overflowError(stream);
      output.lines = new LineIterator(output.backlog, this.#textEncoding ?? 'utf8', this.#settings.maxBuffer, fail);
    }
    return output.lines;
  }

  signal(signal: Signal): void {
    this.#execution.tree.signal(is.signal(signal, 'signal'));
  }

  async stop(options?: StopOptions): Promise<AnyResult> {
    this.#execution.stop(parseStop(options, 'options', this.#settings.stop));
    return this.#settled();
  }

  tree(): ProcessInfo[] {
    return this.#execution.tree.list();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#isWaitedFor = true;
    this.#execution.stop();
    await this.#done;
  }

  get #textEncoding(): BufferEncoding | undefined {
    return this.#settings.encoding === 'buffer' ? undefined : this.#settings.encoding;
  }

  #isAwaited(): boolean {
    return (
      this.#isWaitedFor ||
      !!this.#stdin?.writableLength ||
      Object.values(this.#outputs).some(({ backlog }) => backlog.isStarved)
    );
  }

  async #settled(): Promise<AnyResult> {
    this.#isWaitedFor = true;
    await this.#done;
    return this.poll() as AnyResult;
  }

  #sink(): Sink {
    const sink = this.#execution.tree.stdin;
    if (!sink) throw new TypeError("This child's stdin is not a pipe. Leave the option stdin at 'pipe'.");
    if (this.#input !== undefined) throw new TypeError("This child's stdin already has its input.");
    return sink;
  }

  #feed(input: Input): void {
    const direct = this.#sink();
    const stream = this.#stdin;
    this.#input = input;
    // What was written to the stream goes first.
    const queued: Sink | undefined = stream && {
      write: (chunk, done) => {
        if (stream.writable) stream.write(chunk, (error) => done(!error && !this.#ending));
        else done(false);
      },
      close: () => stream.end(),
    };
    this.#execution.feed(input, queued ?? direct);
    if (this.#ending) dropInput(input);
  }

  #output(name: StreamName): OutputState {
    const output = this.#outputs[name];
    if (output) return output;
    const advice = this.#settings.tty ? 'With tty, all output is stdout.' : `Leave the option ${name} at 'pipe'.`;
    throw new TypeError(`This child's ${name} is not a pipe. ${advice}`);
  }

  #stream(name: StreamName): Readable {
    const output = this.#output(name);
    output.stream ??= new OutputStream(output.backlog, { encoding: this.#textEncoding }, () =>
      this.#overflowError(name),
    );
    return output.stream;
  }

  #unread(name: StreamName): string | Buffer {
    const backlog = this.#outputs[name]?.backlog;
    const collector = new Collector(this.#settings.encoding, Infinity, () => {});
    if (backlog && !backlog.hasReader) for (const chunk of backlog.peek()) collector.data(chunk);
    return collector.finish();
  }

  #overflowError(name: StreamName): ProcessError {
    const limit = this.#settings.maxBuffer;
    const summary = `Process ${this.pid} wrote more than ${limit} bytes to ${name} while nobody read it, and they are lost. Read sooner, or raise maxBuffer.`;
    return new ProcessError('output-limit', summary, this.poll() ?? toResult(noOutcome(), 0, '', ''));
  }
}

/**
 * Starts a command and returns at once. Its tree ends when the caller does, at the latest.
 *
 * @example
 * await using server = spawn(['redis-server'], { group: 'new' });
 * for await (const line of server.lines()) if (line.includes('Ready')) break;
 *
 * @throws {SpawnError} if it cannot be started.
 */
export function spawn<E extends Encoding = 'utf8'>(command: Command, options?: Options<E>): Child<Output<E>> {
  return new RunningChild(command, parseOptions(options, 'spawn')) as Child<string | Buffer> as Child<Output<E>>;
}
