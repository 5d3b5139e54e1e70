/** The replies that one connection is owed. Requests take effect at once, and their replies go out in order. */

import type { Socket } from 'node:net';
import { toJson } from '../../values/number.ts';

/** The fields of the reply, or of each of several. What is thrown becomes a reply's `error`. */
export type Answer = object | Promise<object> | AsyncIterable<object>;

/** No more is read from a client that leaves this many unread. */
const MAX_OWED = 16;
/** A client that has left this many different ones unread is not going to read them. */
const MAX_OPTIONAL = 10_000;
const LINES_PER_WRITE = 1000;

/** The same line, so many times. */
interface Repeated {
  line: string;
  count: number;
}

export function refusal(error: string): string {
  return `${toJson({ ok: false, error })}\n`;
}

function acceptance(fields: object): string {
  return `${toJson({ ok: true, ...fields })}\n`;
}

async function* linesOf(pending: Promise<Answer>): AsyncGenerator<string, void> {
  try {
    const answer = await pending;
    for await (const fields of Symbol.asyncIterator in answer ? (answer as AsyncIterable<object>) : [answer])
      yield acceptance(fields);
  } catch (error) {
    yield refusal((error as Error).message);
  }
}

export class Replies {
  readonly #socket: Socket;
  readonly #onAllSent: () => void;
  #queue: Promise<void> = Promise.resolve();
  #owed = 0;
  #optional = 0;
  /** The last in the queue, while it can still grow. */
  #repeated: Repeated | undefined;

  constructor(socket: Socket, onAllSent: () => void) {
    this.#socket = socket;
    this.#onAllSent = onAllSent;
    // A failed write would destroy the socket, and with it the requests that a client sent just before it left.
    const write = socket._write.bind(socket);
    socket._write = (chunk: Buffer, encoding, done) => write(chunk, encoding, () => done());
  }

  add(answer: () => Answer): void {
    const pending = new Promise<Answer>((resolve) => resolve(answer()));
    // Its turn may come later, and until then a refusal must not count as unhandled.
    pending.catch(() => {});
    if (++this.#owed > MAX_OWED) this.#socket.pause();
    this.afterwards(async () => {
      for await (const line of linesOf(pending)) await this.#send(line);
      if (--this.#owed === 0) this.#onAllSent();
    });
  }

  /** For an answer that is known at once, and that the client may never read. That must not hold the client up. */
  addOptional(answer: () => Answer): void {
    let line: string;
    try {
      line = acceptance(answer());
    } catch (error) {
      line = refusal((error as Error).message);
    }
    if (this.#repeated?.line === line) return void this.#repeated.count++;
    if (this.#optional >= MAX_OPTIONAL) return;
    const repeated: Repeated = { line, count: 1 };
    this.#optional++;
    this.afterwards(async () => {
      while (repeated.count > 0) {
        const count = Math.min(repeated.count, LINES_PER_WRITE);
        repeated.count -= count;
        await this.#send(line.repeat(count));
      }
      this.#optional--;
      if (this.#repeated === repeated) this.#repeated = undefined;
    });
    this.#repeated = repeated;
  }

  /** Runs `action` when all that is owed by now has been written. */
  afterwards(action: () => void | Promise<void>): void {
    this.#repeated = undefined;
    this.#queue = this.#queue.then(action);
  }

  #send(text: string): Promise<void> {
    return new Promise((resolve) => this.#socket.write(text, () => resolve()));
  }
}
