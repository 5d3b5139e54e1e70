/** Node streams on a child's pipes. */

import { Readable, Writable } from 'node:stream';
import type { Sink } from '../sys/types.ts';
import type { Backlog } from './backlog.ts';

export interface StreamOptions {
  encoding?: BufferEncoding | undefined;
  highWaterMark?: number | undefined;
}

type Listener = Parameters<Readable['off']>[1];

export class OutputStream extends Readable {
  readonly #backlog: Backlog;
  readonly #overflowError: () => Error;
  #waits = false;

  constructor(backlog: Backlog, options: StreamOptions, overflowError: () => Error) {
    super(options);
    this.#backlog = backlog;
    this.#overflowError = overflowError;
    // To touch the stream is not to read it: only a listener can be relied on to relieve back-pressure.
    this.on('newListener', (event) => {
      if ((event === 'data' || event === 'readable') && !this.destroyed) backlog.setReader(this, true);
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

  #recount(): this {
    if (this.listenerCount('data') + this.listenerCount('readable') === 0) this.#backlog.setReader(this, false);
    return this;
  }

  override _read(): void {
    if (this.destroyed) return;
    if (this.#backlog.overflowed) {
      this.destroy(this.#overflowError());
      return;
    }
    const chunks = this.#backlog.take();
    for (const chunk of chunks) this.push(chunk);
    // Half a character adds nothing, and then a stream without a high-water mark would never ask again.
    if (chunks.length > 0 && (this.readableLength > 0 || this.readableHighWaterMark > 0)) return;
    if (this.#backlog.ended) {
      this.push(null);
    } else if (!this.#waits) {
      this.#waits = true;
      this.#backlog.onChange(() => {
        this.#waits = false;
        this._read();
      });
    }
  }

  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.#backlog.discard(this);
    callback(error);
  }
}

/** A child is free to exit without reading its input, so that is no error here. */
export class InputStream extends Writable {
  readonly #sink: Sink;

  constructor(sink: Sink, highWaterMark?: number) {
    super({ highWaterMark });
    this.#sink = sink;
  }

  override _write(chunk: Buffer, _encoding: string, callback: () => void): void {
    this.#sink.write(chunk, (accepted) => {
      if (accepted) {
        callback();
        return;
      }
      // A pipe() or pipeline() listens for 'close', and stops at it. A loop that waits for 'drain' would hang.
      if (this.listenerCount('close') > 0) this.destroy();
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
