/** Process 1 of an isolated run, whose life is that of the namespaces. See native/isolation/init.h. */

import { constants } from 'node:os';
import { addon } from '../../addon.ts';
import { after } from '../../clock.ts';
import { checked, SystemError } from '../../errno.ts';
import { NO_FD } from '../../stdio.ts';
import type { Namespaces } from '../../types.ts';
import { close, READABLE, watch } from '../poller.ts';
import { startInside } from './sibling.ts';

const REQUEST_BYTES = 64;
/** Somebody else's `brood exec`, if it is paused, keeps it from ending. */
const END_WAIT_MS = 2000;

export interface InitSettings {
  /** If it has a network of its own: more IPv4 addresses for its loopback. */
  addresses: readonly string[] | undefined;
  temporary: string;
  hosts: string | undefined;
  resolver: string | undefined;
}

export class Init implements Namespaces {
  readonly pid: number;
  lifeline: number | undefined;
  readonly #ended: Promise<void>;

  /** Throws a `SystemError` whose message has the cause and the remedy. */
  constructor({ addresses, temporary, hosts, resolver }: InitSettings, onKilled: () => void) {
    const [ours, theirs] = checked<[number, number]>(addon().socketPair(), 'socketpair');
    const env = { OWN_NETWORK: addresses?.join(' '), TMPDIR: temporary, HOSTS: hosts, RESOLVER: resolver };
    let event: number;
    try {
      [this.pid] = startInside(ours, theirs, { args: ['init'], env, group: 'new' });
      event = checked(addon().childEvent(this.pid, 0), 'pidfd_open');
    } catch (error) {
      close(ours);
      throw error;
    }
    this.lifeline = ours;
    this.#ended = new Promise((resolve) => {
      const reap = (): void => {
        close(event);
        addon().reapInBackground(this.pid);
        if (this.#release()) onKilled();
        resolve();
      };
      watch(event, READABLE, reap, false);
    });
  }

  /** A TCP socket inside, which listens, or has begun to connect. The caller closes it. */
  openSocket(listens: boolean, address: string, port: number): number {
    const socket = this.lifeline ?? NO_FD;
    const request = Buffer.alloc(REQUEST_BYTES);
    new Int32Array(request.buffer, request.byteOffset, 2).set([Number(listens), port]);
    request.write(address, 8);
    checked(addon().send(socket, request, NO_FD, NO_FD, NO_FD), 'sendmsg');
    addon().awaitReadable(socket, -1);
    const answer = new Int32Array([constants.errno.EPIPE]);
    const [, fd] = checked<[number, number]>(addon().receive(socket, Buffer.from(answer.buffer), 0), 'recvmsg');
    if (fd >= 0) return fd;
    throw new SystemError(answer[0] ? -answer[0] : 'EMFILE', listens ? 'listen' : 'connect');
  }

  /** Resolves when the kernel has ended whatever was still inside. */
  close(): Promise<void> {
    this.#release();
    return new Promise((resolve) => {
      const cancel = after(END_WAIT_MS, resolve);
      void this.#ended.then(cancel).then(resolve);
    });
  }

  /** False if that has been done before. */
  #release(): boolean {
    if (this.lifeline === undefined) return false;
    close(this.lifeline);
    this.lifeline = undefined;
    return true;
  }
}
