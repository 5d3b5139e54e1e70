import '../values/dispose.ts';
import type { Duplex, Readable, Writable } from 'node:stream';
import { soon } from '../sys/clock.ts';
import type { Outcome, ProcessInfo, Sink, Source } from '../sys/types.ts';
import * as is from '../values/validate.ts';
import type { Child } from './child.ts';
import { ProcessError } from './errors.ts';
import { Execution } from './execution.ts';
import { Backlog } from './io/backlog.ts';
import { Channel } from './io/channel.ts';
import { Collector, capacity } from './io/collector.ts';
import { dropInput } from './io/input.ts';
import { LineIterator } from './io/lines.ts';
import { InputStream, OutputStream, TwoWayStream } from './io/streams.ts';
import type { CommandLike, Encoding, Input, Options, Signal, StopOptions } from './options.ts';
import { type AnyResult, noOutcome, type Output, toResult } from './result.ts';
import { parseExtent, parseInput, parseOptions, parseStop, type Settings } from './settings.ts';

type StreamName = 'stdout' | 'stderr';

interface OutputState {
  backlog: Backlog;
  stream?: OutputStream;
  lines?: LineIterator;
}

class RunningChild implements Child<string | Buffer> {
  readonly pid: number;
  readonly pgid: number;
  readonly fds: Record<number, Duplex> = {};
  readonly #execution: Execution;
  readonly #settings: Settings;
  readonly #outputs: Partial<Record<StreamName, OutputState>> = {};
  readonly #backlogs: Backlog[] = [];
  readonly #channel: Channel | undefined;
  readonly #done: Promise<void>;
  #ending: { outcome: Outcome; durationMs: number } | undefined;
  #result: AnyResult | undefined;
  #stdin: InputStream | undefined;
  #isWaitedFor = false;
  #input: Input | undefined;

  constructor(command: CommandLike, settings: Settings) {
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
      const source = this.#execution.output(name);
      if (source) this.#outputs[name] = { backlog: this.#backlogOf(source) };
    }
    for (const [fd, { source, sink }] of tree.extras) {
      const backlog = this.#backlogOf(source);
      const lost = (): Error => this.#overflowError(fd === settings.channel ? 'its channel' : `descriptor ${fd}`);
      if (fd === settings.channel) this.#channel = new Channel(backlog, sink, lost);
      else this.fds[fd] = new TwoWayStream(new OutputStream(backlog, {}, lost), new InputStream(sink));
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
      this.#backlogs.some(({ overflowed }) => overflowed),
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
      output.lines = new LineIterator(output.backlog, this.#textEncoding ?? 'utf8', this.#settings.maxBuffer, {
        overflowError: () => this.#overflowError(stream),
        check: this.#settings.check ? () => this.wait() : undefined,
      });
    }
    return output.lines;
  }

  send(message: unknown): Promise<boolean> {
    return this.#needChannel().send(message);
  }

  messages<Message>(): AsyncIterableIterator<Message> {
    return this.#needChannel().messages() as AsyncIterableIterator<Message>;
  }

  disconnect(): void {
    this.#needChannel().disconnect();
  }

  resize(columns: number, rows: number): void {
    if (!this.#settings.tty) throw new TypeError('This child has no terminal. Give it the option tty.');
    this.#execution.tree.resize({ columns: parseExtent(columns, 'columns'), rows: parseExtent(rows, 'rows') });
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
      !!this.#channel?.isWriting ||
      Object.values(this.fds).some(({ writableLength }) => writableLength > 0) ||
      this.#backlogs.some(({ isStarved }) => isStarved)
    );
  }

  #backlogOf(source: Source): Backlog {
    const { encoding, maxBuffer } = this.#settings;
    const backlog = new Backlog(source, capacity(encoding, maxBuffer), () => this.#isAwaited());
    this.#backlogs.push(backlog);
    return backlog;
  }

  #needChannel(): Channel {
    if (this.#channel) return this.#channel;
    throw new TypeError('This child has no channel for messages. Give it the option ipc: true.');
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

  #overflowError(name: string): ProcessError {
    const limit = this.#settings.maxBuffer;
    const summary = `Process ${this.pid} wrote more than ${limit} bytes to ${name} while nobody read it, and they are lost. Read sooner, or raise maxBuffer.`;
    return new ProcessError('output-limit', summary, this.poll() ?? toResult(noOutcome(), 0, '', '', true));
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
export function spawn<E extends Encoding = 'utf8'>(command: CommandLike, options?: Options<E>): Child<Output<E>> {
  return new RunningChild(command, parseOptions(options, 'spawn')) as Child<string | Buffer> as Child<Output<E>>;
}
