/** The Unix socket: a line of text in, a line of JSON out. */

import { createServer, type Server, type Socket } from 'node:net';
import { causeOf } from '../../sys/errno.ts';
import { listenAt, removeSocket } from '../../sys/host/sockets.ts';
import { StackError } from '../errors.ts';
import { Connections, MAX_CONNECTIONS } from './connections.ts';
import { KILLALL, MAX_MESSAGE_BYTES } from './framing.ts';
import { type Answer, Replies, refusal } from './replies.ts';

/** One connection, as a request sees it. */
export interface Caller {
  /** Keeps the connection open when the control socket is closed, and has it closed after the reply instead. */
  keepOpen(): void;
  /** Aborted when the client has closed its side. */
  readonly gone: AbortSignal;
}

export type Handler = (request: string, caller: Caller) => Answer;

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
    const hangUp = (error: string): void => void socket.end(refusal(error), () => socket.destroy());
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

    const replies = new Replies(socket, () => (staysOpen ? socket.destroy() : socket.resume()));
    this.connections.add(socket, {
      message: (request) =>
        replies[request.startsWith('metric ') ? 'addOptional' : 'add'](() => this.#handle(request, caller)),
      tooLong: () => replies.afterwards(() => hangUp(`a request is limited to ${MAX_MESSAGE_BYTES} bytes`)),
      endsInSilence: (pending) => pending === KILLALL,
      finished: () => replies.afterwards(() => void socket.end()),
    });
  }
}
