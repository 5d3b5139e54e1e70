/** Messages to and from a child, as Node's `fork` carries them: one line of JSON each. */

import type { Sink } from '../../sys/types.ts';
import type { Backlog } from './backlog.ts';
import { InputStream } from './streams.ts';

const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;
const LIMIT = '64 MiB';
const NEWLINE = 0x0a;
const DONE: IteratorReturnResult<undefined> = { done: true, value: undefined };

function serialise(message: unknown): string {
  let text: string | undefined;
  try {
    text = JSON.stringify(message);
  } catch (error) {
    if (error instanceof RangeError && /string length/.test(error.message)) throw tooLarge('The message');
    throw new TypeError(`The message cannot be written as JSON: ${(error as Error).message}`, { cause: error });
  }
  if (text === undefined) throw new TypeError(`The message cannot be written as JSON: it is ${typeof message}.`);
  if (Buffer.byteLength(text) > MAX_MESSAGE_BYTES) throw tooLarge('The message');
  return text;
}

function tooLarge(what: string): RangeError {
  return new RangeError(`${what} is larger than ${LIMIT} as JSON. Pass such data in a file, or through fds.`);
}

/** Node's own traffic, which `process.on('message')` does not show either. */
function internalCommand(message: unknown): string | undefined {
  const { cmd } = (message ?? {}) as { cmd?: unknown };
  return typeof cmd === 'string' && cmd.startsWith('NODE_') ? cmd : undefined;
}

export class Channel {
  readonly #backlog: Backlog;
  readonly #output: InputStream;
  readonly #overflowError: () => Error;
  /** Taken from the backlog, last first. */
  #chunks: Buffer[] = [];
  /** The start of the next message. Past the limit, only its size is kept. */
  #pieces: Buffer[] = [];
  #size = 0;
  #isOpen = true;

  constructor(backlog: Backlog, sink: Sink, overflowError: () => Error) {
    const write: Sink['write'] = (chunk, done) =>
      sink.write(chunk, (accepted) => {
        this.#isOpen &&= accepted;
        done(accepted);
      });
    this.#backlog = backlog;
    this.#output = new InputStream({ write, close: () => sink.close() });
    this.#overflowError = overflowError;
  }

  get isWriting(): boolean {
    return this.#output.writableLength > 0;
  }

  send(message: unknown): Promise<boolean> {
    const line = `${serialise(message)}\n`;
    if (!this.#output.writable) return Promise.resolve(false);
    return new Promise((resolve) => this.#output.write(line, () => resolve(this.#isOpen)));
  }

  disconnect(): void {
    if (this.#output.writable) this.#output.end();
  }

  /** Not a generator, which would end at its first error. */
  messages(): AsyncIterableIterator<unknown> {
    const reader = { isClosed: false, wake: (): void => {} };
    let last: Promise<unknown> = Promise.resolve();
    const iterator: AsyncIterableIterator<unknown> = {
      [Symbol.asyncIterator]: () => iterator,
      next: () => {
        // Calls that overlap are answered in order.
        const answer = last.then(() => this.#receive(reader));
        last = answer.catch(() => {});
        return answer;
      },
      return: async () => {
        reader.isClosed = true;
        reader.wake();
        this.#backlog.setReader(reader, false);
        return DONE;
      },
    };
    return iterator;
  }

  async #receive(reader: { isClosed: boolean; wake(): void }): Promise<IteratorResult<unknown>> {
    this.#backlog.progressed = true;
    while (!reader.isClosed) {
      if (this.#backlog.overflowed) throw this.#overflowError();
      const line = this.#nextLine();
      if (line !== undefined) {
        const message = this.#parse(line);
        if (message !== undefined) return { done: false, value: message };
      } else if (this.#backlog.ended) {
        break;
      } else {
        this.#backlog.setReader(reader, true);
        await new Promise<void>((resolve) => {
          reader.wake = resolve;
          this.#backlog.onChange(resolve);
        });
      }
    }
    this.#backlog.setReader(reader, false);
    return DONE;
  }

  #nextLine(): string | undefined {
    for (;;) {
      if (this.#chunks.length === 0) this.#chunks = this.#backlog.take().reverse();
      const chunk = this.#chunks.pop();
      if (!chunk) return undefined;
      const end = chunk.indexOf(NEWLINE);
      this.#size += end < 0 ? chunk.length : end;
      if (this.#size > MAX_MESSAGE_BYTES) this.#pieces = [];
      else this.#pieces.push(end < 0 ? chunk : chunk.subarray(0, end));
      if (end < 0) continue;
      this.#chunks.push(chunk.subarray(end + 1));
      const isTooLarge = this.#size > MAX_MESSAGE_BYTES;
      this.#size = 0;
      if (isTooLarge) throw tooLarge("The child's message");
      return Buffer.concat(this.#pieces.splice(0)).toString();
    }
  }

  /** Undefined for what is no message. */
  #parse(line: string): unknown {
    if (line.trim() === '') return undefined;
    let message: unknown;
    try {
      message = JSON.parse(line);
    } catch (cause) {
      throw new TypeError(`The child's message is not JSON: ${JSON.stringify(line.slice(0, 60))}`, { cause });
    }
    const command = internalCommand(message);
    if (command !== 'NODE_HANDLE') return command ? undefined : message;
    // The child sends nothing more until it has this answer.
    void this.send({ cmd: 'NODE_HANDLE_ACK' });
    throw new TypeError('The child has sent a socket or server with its message, which this channel cannot carry.');
  }
}
