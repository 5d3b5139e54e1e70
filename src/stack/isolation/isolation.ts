/** All that an isolated run needs beside its members: namespaces, a TMPDIR, published ports and a way out. */

import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { backend } from '../../sys/backend.ts';
import { causeOf, SystemError } from '../../sys/errno.ts';
import { tryLock } from '../../sys/host/lock.ts';
import { machineNetwork, type Network } from '../../sys/host/loopback.ts';
import { temporaryFolderOf } from '../../sys/host/sockets.ts';
import { Init } from '../../sys/linux/isolation/init.ts';
import { networkOf } from '../../sys/linux/isolation/network.ts';
import { StackError } from '../errors.ts';
import type { IsolationPlan } from '../plan/types.ts';
import { Forwarder } from './forwarder.ts';
import { machineAddresses, writeHosts, writeResolver } from './names.ts';
import { type Outbound, startOutbound } from './outbound.ts';

const X11_BASE_PORT = 6000;

export interface IsolationListener {
  notice(message: string): void;
  /** Its process 1 was killed, and with it every member. */
  killed(): void;
}

function refusal(why: string): StackError {
  return new StackError(
    `cannot isolate the run: ${why}\nNothing was started. Without isolation, the stack can still run one copy at a time.`,
  );
}

function checkPlatform(): void {
  if (process.platform !== 'linux') {
    const remedy = process.platform === 'win32' ? 'Run brood under WSL 2.' : 'Run brood in a Linux virtual machine.';
    throw refusal(`it needs Linux's user namespaces, and this is ${process.platform}. ${remedy}`);
  }
  if (backend.name !== 'linux') throw refusal(`it needs brood's keepers, and brood is ${backend.warning}.`);
}

/** A display that ssh forwards is a port on the machine's loopback. Any other is a file, which the run sees anyway. */
function displayPort(): number | undefined {
  const number = /^(?:localhost|127\.0\.0\.1):(\d{1,4})(?:\.\d+)?$/.exec(process.env.DISPLAY ?? '')?.[1];
  return number === undefined ? undefined : X11_BASE_PORT + Number(number);
}

export class Isolation {
  readonly init: Init;
  readonly network: Network;
  readonly #forwarder = new Forwarder();
  readonly #unlock: (() => void) | undefined;
  #outbound: Outbound | undefined;

  /** Its files go beside the run's socket, and are removed with that. Throws a `StackError`. */
  static async open(plan: IsolationPlan, socket: string, listener: IsolationListener): Promise<Isolation> {
    checkPlatform();
    let isolation: Isolation | undefined;
    try {
      isolation = new Isolation(plan, socket, listener);
      await isolation.#connect(plan, listener);
      return isolation;
    } catch (error) {
      await isolation?.close();
      if (error instanceof StackError) throw error;
      throw refusal(error instanceof SystemError ? error.message : `${causeOf(error)}.`);
    }
  }

  private constructor({ network }: IsolationPlan, socket: string, listener: IsolationListener) {
    const temporary = temporaryFolderOf(socket);
    mkdirSync(temporary, 0o700);
    const isOwn = network !== 'shared';
    const settings = {
      temporary,
      // With a way out, those addresses must go on meaning the machine.
      addresses: network === 'private' ? machineAddresses() : isOwn ? [] : undefined,
      hosts: isOwn ? writeHosts(dirname(socket)) : undefined,
      resolver: network === 'outbound' ? writeResolver(dirname(socket)) : undefined,
    };
    this.init = new Init(settings, listener.killed);
    this.network = isOwn ? networkOf(this.init) : machineNetwork;
    // systemd-tmpfiles would take it for an old, empty folder.
    this.#unlock = tryLock(temporary);
  }

  async close(): Promise<void> {
    await Promise.all([this.#forwarder.close(), this.#outbound?.stop(), this.init.close()]);
    this.#unlock?.();
  }

  async #connect({ network, published }: IsolationPlan, listener: IsolationListener): Promise<void> {
    if (network === 'shared') return;
    for (const { outer, inner } of published) await this.#forwarder.open(machineNetwork, outer, this.network, inner);
    const display = displayPort();
    if (display) await this.#forwarder.open(this.network, display, machineNetwork, display);
    if (network === 'outbound') this.#outbound = await startOutbound(this.init, listener.notice);
  }
}
