/** The TCP listener for existing start scripts. It can stop the run, and nothing else. */

import { createServer, type Server, type Socket } from 'node:net';
import { causeOf, codeOf } from '../../sys/errno.ts';
import { listenOnLoopback, type Network } from '../../sys/host/loopback.ts';
import { holderOfPort } from '../../sys/host/ports.ts';
import { StackError } from '../errors.ts';
import { Connections, MAX_CONNECTIONS } from './connections.ts';
import { KILLALL, MAX_MESSAGE_BYTES } from './framing.ts';

// A web page can make a browser send a body of its choice to any port, in the clear or inside a TLS greeting.
const WEB =
  /^(?:(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|TRACE|CONNECT|PRI) (?:[/*]|https?:)|[A-Z-]+ \S+ HTTP\/|\x16\x03)/;
const HEAD_BYTES = 256;

export interface TcpTarget {
  requestStop(code: number, reason: string): void;
  notice(message: string): void;
}

/** Whatever a stranger sends must not steer the terminal. */
function show(text: string): string {
  const shown = JSON.stringify(text.length > 500 ? `${text.slice(0, 500)}...` : text);
  return shown.replace(/[\x7f-\x9f]/g, '?');
}

export class TcpControl {
  readonly connections = new Connections();
  readonly #target: TcpTarget;
  #servers: Server[] = [];

  constructor(target: TcpTarget) {
    this.#target = target;
  }

  async listen(port: number, network: Network): Promise<void> {
    try {
      this.#servers = await listenOnLoopback(port, () => createServer((socket) => this.#accept(socket)), network);
    } catch (error) {
      const cause = codeOf(error) === 'EADDRINUSE' ? `it is in use by ${holderOfPort(port, network)}` : causeOf(error);
      throw new StackError(`cannot listen on port ${port} for control.tcp: ${cause}. Free it, or use "tcp: auto".`);
    }
  }

  close(): void {
    for (const server of this.#servers) server.close();
    this.connections.close();
  }

  #accept(socket: Socket): void {
    const host = socket.remoteFamily === 'IPv6' ? `[${socket.remoteAddress}]` : socket.remoteAddress;
    const peer = socket.remoteAddress ? `${host}:${socket.remotePort}` : 'a client';
    const notice = (what: string): void => this.#target.notice(`control: ${peer} ${what}`);
    if (this.connections.isFull) {
      notice(`was refused: the limit is ${MAX_CONNECTIONS} open connections`);
      socket.destroy();
      return;
    }
    notice('connected');
    let head = '';
    this.connections.add(socket, {
      accepts: (chunk) => {
        if (head.length >= HEAD_BYTES) return true;
        head += chunk.toString('latin1', 0, HEAD_BYTES);
        if (WEB.test(head)) notice('speaks HTTP, and was closed unheard');
        return !WEB.test(head);
      },
      message: (text) => {
        if (text === KILLALL) this.#target.requestStop(0, `${KILLALL} from ${peer}`);
        else if (!text.toLowerCase().includes(KILLALL)) notice(`says ${show(text)}`);
        else notice(`says ${show(text)}, which is ignored. To stop the run, send exactly "${KILLALL}", by itself.`);
      },
      tooLong: () => notice(`sent a message past the limit of ${MAX_MESSAGE_BYTES} bytes, which is ignored`),
      endsInSilence: () => true,
      finished: () => {},
    });
  }
}
