/** Node streams on a child's pipes. */

import { Duplex, Readable, Writable } from 'node:stream';
import { setImmediate, soon } from '../../sys/clock.ts';
import type { Sink } from '../../sys/types.ts';
import type { Backlog } from './backlog.ts';

export interface StreamOptions {
  encoding?: BufferEncoding | undefined;
  highWaterMark?: number | undefined;
}

type Listener = Parameters<Readable['off']>[1];

export class OutputStream extends Readable {
  readonly #backlog: Backlog;
  readonly #overflowError: () => Error;
  #hasListener = false;
  /** Its reader has left, so output stays in the backlog for whoever comes next. */
  #hasLostReader = false;
  /** Node has asked for more, and has not had it. */
  #wantsData = false;
  #waits = false;
  #keepsPipe = false;

  constructor(backlog: Backlog, options: StreamOptions, overflowError: () => Error) {
    super(options);
    this.#backlog = backlog;
    this.#overflowError = overflowError;
    // To touch the stream is not to read it: only a listener can be relied on to relieve back-pressure.
    this.on('newListener', (event) => {
      if ((event !== 'data' && event !== 'readable') || this.destroyed) return;
      this.#hasListener = true;
      backlog.setReader(this, true);
      soon(() => this.#hasListener && this.#resumeSupply());
    });
  }

  // Node's streams do not always emit 'removeListener'.
  override removeListener(event: string | symbol, listener: Listener): this {
    return super.removeListener(event, listener).#recount();
  }

  override off(event: string | symbol, listener: Listener): this {
    return this.removeListener(event, listener);
  }

  override removeAllListeners(...event: [(string | symbol)?]): this {
    return super.removeAllListeners(...event).#recount();
  }

  override read(size?: number): Buffer | string | null {
    if (size !== 0 && !this.readableFlowing) this.#resumeSupply();
    return super.read(size);
  }

  /** To leave the loop destroys the stream, as in Node. But one who has read enough has not asked for a SIGPIPE. */
  override async *[Symbol.asyncIterator](): NodeJS.AsyncIterator<Buffer | string> {
    try {
      yield* this.iterator({ destroyOnReturn: false });
    } finally {
      this.#keepsPipe = true;
      this.destroy();
    }
  }

  /** If it has no reader, leaves what it holds to another. */
  handBack(): void {
    if (this.#hasListener) return;
    this.#hasLostReader = true;
    const chunks: Buffer[] = [];
    for (let chunk = super.read(); chunk !== null; chunk = super.read()) {
      chunks.push(typeof chunk === 'string' ? Buffer.from(chunk, this.readableEncoding ?? undefined) : chunk);
    }
    this.#backlog.putBack(chunks);
  }

  override _read(): void {
    this.#wantsData = true;
    this.#supply();
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    if (this.readableEnded) this.#backlog.setReader(this, false);
    else this.#backlog.discard(this, !this.#keepsPipe && !this.#backlog.overflowed);
    callback(error);
  }

  #recount(): this {
    if (!this.#hasListener || this.listenerCount('data') + this.listenerCount('readable') > 0) return this;
    this.#hasListener = false;
    this.#hasLostReader = true;
    this.#backlog.setReader(this, false);
    return this;
  }

  #resumeSupply(): void {
    this.#hasLostReader = false;
    this.#supply();
  }

  #supply(): void {
    if (!this.#wantsData || this.destroyed) return;
    if (this.#backlog.overflowed) return void this.destroy(this.#overflowError());
    const isOver = this.#backlog.ended && this.#backlog.peek().length === 0;
    const chunks = this.#hasLostReader ? [] : this.#backlog.take();
    if (isOver || chunks.length > 0) {
      this.#wantsData = false;
      for (const chunk of isOver ? [null] : chunks) this.push(chunk);
      // Half a character adds nothing, and then a stream without a high-water mark would never ask again.
      if (!isOver && this.readableHighWaterMark === 0 && this.readableLength === 0) this._read();
    } else if (!this.#waits && !this.#backlog.ended) {
      this.#waits = true;
      this.#backlog.onChange(() => {
        this.#waits = false;
        this.#supply();
      });
    }
  }
}

/** A child is free to exit without reading its input, so that is no error here. */
export class InputStream extends Writable {
  readonly #sink: Sink;

  constructor(sink: Sink, highWaterMark?: number) {
    super({ highWaterMark });
    this.#sink = sink;
  }

  /** The child is gone. A pipe() or pipeline() listens for 'close', and stops at it; a loop that waits for 'drain' would hang. */
  abandon(): void {
    if (this.listenerCount('close') > 0) this.destroy();
  }

  override _write(chunk: Buffer, _encoding: string, callback: () => void): void {
    this.#sink.write(chunk, (accepted) => {
      if (accepted) {
        callback();
        return;
      }
      this.abandon();
      setImmediate(callback);
    });
  }

  override _writev(chunks: { chunk: Buffer }[], callback: () => void): void {
    this._write(Buffer.concat(chunks.map(({ chunk }) => chunk)), 'buffer', callback);
  }

  override _final(callback: () => void): void {
    this.#sink.close();
    callback();
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.#sink.close();
    callback(error);
  }
}

/** Both directions of a socket to a child. */
export class TwoWayStream extends Duplex {
  readonly #from: Readable;
  readonly #to: Writable;
  #isRead = false;

  constructor(from: Readable, to: Writable) {
    super();
    this.#from = from.on('end', () => this.push(null)).on('error', (error) => this.destroy(error));
    this.#to = to;
  }

  override _read(): void {
    // Until somebody reads, what the child writes is buffered, so that it is not held up.
    if (!this.#isRead) this.#from.on('data', (chunk) => this.push(chunk) || this.#from.pause());
    this.#isRead = true;
    this.#from.resume();
  }

  override _write(chunk: Buffer, _encoding: string, callback: () => void): void {
    this.#to.write(chunk, () => callback());
  }

  override _final(callback: () => void): void {
    this.#to.end(() => callback());
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.#from.destroy();
    this.#to.destroy();
    callback(error);
  }
}
