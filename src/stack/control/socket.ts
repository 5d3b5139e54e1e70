/** The Unix socket: a line of text in, a line of JSON out. */

import { createServer, type Server, type Socket } from 'node:net';
import { causeOf } from '../../sys/errno.ts';
import { listenAt, removeSocket } from '../../sys/sockets.ts';
import { StackError } from '../errors.ts';
import { Connections, MAX_CONNECTIONS } from './connections.ts';
import { KILLALL, MAX_MESSAGE_BYTES } from './framing.ts';

/** One connection, as a request sees it. */
export interface Caller {
  /** Keeps the connection open when the control socket is closed, and has it closed after the reply instead. */
  outlast(): void;
}

/** Resolves with the fields of the reply. What it throws becomes the reply's `error`. */
export type Handler = (request: string, caller: Caller) => object | Promise<object>;

function line(reply: object): string {
  return `${JSON.stringify(reply)}\n`;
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
    let outlasts = false;
    const caller: Caller = {
      outlast: () => {
        outlasts = true;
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
        await send(await answer);
        if (--owed > 0) return;
        if (outlasts) socket.destroy();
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

  async #answer(request: string, caller: Caller): Promise<object> {
    try {
      return { ok: true, ...(await this.#handle(request, caller)) };
    } catch (error) {
      return { ok: false, error: (error as Error).message };
    }
  }
}
