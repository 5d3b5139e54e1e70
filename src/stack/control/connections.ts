/** What the Unix socket and the TCP listener share: a bounded set of connections, each with its framer. */

import type { Socket } from 'node:net';
import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { type FrameListener, Framer, SILENCE_MS } from './framing.ts';

export const MAX_CONNECTIONS = 2048;

export interface Peer extends FrameListener {
  /** Sees each chunk first. False hangs up. */
  accepts?(chunk: Buffer): boolean;
  /** Whether silence may end this message. */
  endsInSilence(pending: string): boolean;
  /** The peer has sent all that it will. */
  finished(): void;
}

export class Connections {
  /** How many there have been. */
  accepted = 0;
  readonly #open = new Map<Socket, () => void>();

  get isFull(): boolean {
    return this.#open.size >= MAX_CONNECTIONS;
  }

  add(socket: Socket, peer: Peer): void {
    this.accepted++;
    const framer = new Framer(peer);
    let timer: NodeJS.Timeout | undefined;
    const silence = (): void => {
      if (peer.endsInSilence(framer.pending)) framer.silence();
    };
    this.#open.set(socket, silence);
    socket.on('data', (chunk: Buffer) => {
      if (peer.accepts?.(chunk) === false) {
        socket.removeAllListeners('close').destroy();
        forget();
        return;
      }
      framer.push(chunk);
      timer = timer?.refresh() ?? setTimeout(silence, SILENCE_MS).unref();
    });
    const forget = (): void => {
      clearTimeout(timer);
      this.#open.delete(socket);
    };
    socket.on('end', () => {
      framer.end();
      peer.finished();
    });
    // A peer that has gone is no concern of the run's, and 'close' follows.
    socket.on('error', () => {});
    socket.on('close', () => {
      framer.end();
      forget();
    });
  }

  /** Takes what has come so far as all there is. */
  flush(): void {
    for (const silence of this.#open.values()) silence();
  }

  /** Leaves this connection to the caller when the others are closed. */
  spare(socket: Socket): void {
    this.#open.delete(socket);
  }

  close(): void {
    for (const socket of this.#open.keys()) socket.destroy();
  }
}
