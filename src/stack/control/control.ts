/** Both ways in which a run can be reached. */

import { nextTurn } from '../../sys/clock.ts';
import type { Network } from '../../sys/host/loopback.ts';
import type { Controlled } from './controlled.ts';
import { handleRequest } from './requests.ts';
import { SocketControl } from './socket.ts';
import { surveySockets } from './survey.ts';
import { TcpControl, type TcpTarget } from './tcp.ts';

/** Enough for a full backlog of connections, of which one is accepted in each turn. */
const MAX_CATCH_UP_TURNS = 600;

let staleCleanup: Promise<unknown> | undefined;

export class Control {
  readonly #socket: SocketControl;
  readonly #tcp: TcpControl;

  constructor(run: Controlled & TcpTarget, socketPath: string) {
    this.#socket = new SocketControl(socketPath, (request, caller) => handleRequest(run, request, caller));
    this.#tcp = new TcpControl(run);
  }

  async listen(tcpPort: number | undefined, network: Network): Promise<void> {
    await this.#socket.listen();
    if (tcpPort !== undefined) await this.#tcp.listen(tcpPort, network);
    // Tidying up after others is a courtesy: it waits until the members have been started, and may fail.
    staleCleanup ??= nextTurn()
      .then(() => surveySockets())
      .catch(() => {});
  }

  /**
   * Acts on whatever has been sent by now. A member that sends a request and exits at once has asked first,
   * although the news of its end may be read first: a new connection takes a turn to accept, and one to read.
   */
  async catchUp(): Promise<void> {
    for (let turn = 0, quiet = 0; quiet < 3 && turn < MAX_CATCH_UP_TURNS; turn++) {
      const before = this.#socket.connections.accepted;
      await nextTurn();
      quiet = this.#socket.connections.accepted === before ? quiet + 1 : 0;
    }
    this.#socket.connections.flush();
    this.#tcp.connections.flush();
  }

  async close(): Promise<void> {
    this.#tcp.close();
    this.#socket.close();
    await staleCleanup;
  }
}
