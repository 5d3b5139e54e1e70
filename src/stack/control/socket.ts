/** The Unix socket: a line of text in, a line of JSON out. */

import { createServer, type Server, type Socket } from 'node:net';
import { causeOf } from '../../sys/errno.ts';
import { listenAt, removeSocket } from '../../sys/host/sockets.ts';
import { StackError } from '../errors.ts';
import { Connections, MAX_CONNECTIONS } from './connections.ts';
import { KILLALL, MAX_MESSAGE_BYTES } from './framing.ts';

/** One connection, as a request sees it. */
export interface Caller {
  /** Keeps the connection open when the control socket is closed, and has it closed after the reply instead. */
  keepOpen(): void;
  /** Aborted when the client has closed its side. */
  readonly gone: AbortSignal;
}

/** The fields of the reply, or of each of several. What is thrown becomes a reply's `error`. */
export type Answer = object | Promise<object> | AsyncIterable<object>;
export type Handler = (request: string, caller: Caller) => Answer;

function line(reply: object): string {
  return `${JSON.stringify(reply)}\n`;
}

async function* toReplies(pending: Promise<Answer>): AsyncGenerator<object, void> {
  try {
    const answer = await pending;
    for await (const fields of Symbol.asyncIterator in answer ? (answer as AsyncIterable<object>) : [answer])
      yield { ok: true, ...fields };
  } catch (error) {
    yield { ok: false, error: (error as Error).message };
  }
}

export class SocketControl {
  readonly connections = new Connections();
  readonly #path: string;
  readonly #handle: Handler;
  readonly #server: Server;

  constructor(path: string, handle: Handler) {
    this.#path = path;
    this.#handle = handle;
    // A client may shut down its sending side and still wait for the reply.
    this.#server = createServer({ allowHalfOpen: true }, (socket) => this.#accept(socket));
  }

  async listen(): Promise<void> {
    try {
      await listenAt(this.#server, this.#path);
    } catch (error) {
      throw new StackError(`cannot listen on ${this.#path}: ${causeOf(error)}.`);
    }
  }

  close(): void {
    this.#server.close();
    this.connections.close();
    removeSocket(this.#path);
  }

  #accept(socket: Socket): void {
    const hangUp = (error: string): void => void socket.end(line({ ok: false, error }), () => socket.destroy());
    if (this.connections.isFull) {
      socket.on('error', () => {});
      hangUp(`the limit is ${MAX_CONNECTIONS} open connections`);
      return;
    }
    let staysOpen = false;
    const gone = new AbortController();
    socket.on('end', () => gone.abort()).on('close', () => gone.abort());
    const caller: Caller = {
      gone: gone.signal,
      keepOpen: () => {
        staysOpen = true;
        this.connections.spare(socket);
      },
    };

    // Requests take effect at once; replies go out in their order. No more is read until they are written.
    let replies: Promise<void> = Promise.resolve();
    let owed = 0;
    const send = (reply: object): Promise<void> => new Promise((resolve) => socket.write(line(reply), () => resolve()));
    const message = (request: string): void => {
      const answer = this.#answer(request, caller);
      if (++owed > 16) socket.pause();
      replies = replies.then(async () => {
        for await (const reply of toReplies(answer)) await send(reply);
        if (--owed > 0) return;
        if (staysOpen) socket.destroy();
        else socket.resume();
      });
    };
    this.connections.add(socket, {
      message,
      tooLong: () => {
        replies = replies.then(() => hangUp(`a request is limited to ${MAX_MESSAGE_BYTES} bytes`));
      },
      endsInSilence: (pending) => pending === KILLALL,
      finished: () => void replies.then(() => socket.end()),
    });
  }

  #answer(request: string, caller: Caller): Promise<Answer> {
    const answer = new Promise<Answer>((resolve) => resolve(this.#handle(request, caller)));
    // Its turn may come later, and until then a refusal must not count as unhandled.
    answer.catch(() => {});
    return answer;
  }
}
