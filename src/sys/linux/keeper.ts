/** One keeper process and the socket to it. */

import { constants } from 'node:os';
import { addon, NO_HANG } from '../addon.ts';
import { checked } from '../errno.ts';
import { exitOf } from '../signals.ts';
import { NO_FD } from '../stdio.ts';
import type { Namespaces } from '../types.ts';
import { startInside } from './isolation/sibling.ts';
import { startKeeperProgram } from './keeper-program.ts';
import { close, READABLE, watch } from './poller.ts';
import { encodeFailsafe, Kind, REPORT_BYTES, Report } from './wire.ts';

const { EAGAIN, ECONNRESET, EPIPE } = constants.errno;
const report = new Report();

export interface KeeperListener {
  /** `report` is overwritten by the next one. */
  report(report: Report): void;
  /** `isUnheard`: it died without having read all that it was told. */
  lost(isUnheard: boolean): void;
}

export class Keeper {
  readonly pid: number;
  /** Its number among the keepers of its run. */
  readonly innerPid: number;
  /** Then it serves one command only. */
  readonly isIsolated: boolean;
  /** What it inherited from us, and would hand on. */
  readonly inheritance: number;
  #listener: KeeperListener | undefined;
  readonly #socket: number;
  #failsafe: number[] = [];

  constructor(inheritance: number, inside?: Namespaces) {
    const [ours, theirs] = checked<[number, number]>(addon().socketPair(), 'socketpair');
    try {
      if (inside) {
        const role = { args: ['enter', String(inside.pid)], group: 'inherit', stdout: inside.lifeline } as const;
        [this.pid, this.innerPid] = startInside(ours, theirs, role);
      } else {
        this.pid = this.innerPid = startKeeperProgram(theirs, { args: [], group: 'new' });
        close(theirs);
      }
    } catch (error) {
      close(ours);
      if (!inside) close(theirs);
      throw error;
    }
    this.isIsolated = !!inside;
    this.inheritance = inheritance;
    this.#socket = ours;
  }

  /** The listener is called in the async context of this call. */
  listen(listener: KeeperListener, holdsLoop: boolean): void {
    this.#listener = listener;
    watch(this.#socket, READABLE, this.#onReadable, holdsLoop);
  }

  /** False if the keeper is gone. */
  send(order: Buffer, first = NO_FD, second = NO_FD, third = NO_FD): boolean {
    const sent = addon().send(this.#socket, order, first, second, third);
    return sent !== -EPIPE && sent !== -ECONNRESET && checked(sent, 'sendmsg') === 0;
  }

  /** Blocks until there is something to hear, and tells the listener. */
  awaitReport(): void {
    addon().awaitReadable(this.#socket, -1);
    this.#receive();
  }

  /** If the keeper is gone, the listener hears of it. */
  tell(order: Buffer, first = NO_FD, second = NO_FD): void {
    addon().send(this.#socket, order, first, second, NO_FD);
  }

  /** For the next command: see native/keeper/failsafe.h. It is not worth failing for want of two descriptors. */
  openFailsafe(): void {
    const ends = addon().pipe();
    if (typeof ends === 'number') return;
    this.#failsafe = ends;
    this.tell(encodeFailsafe(), ...ends);
  }

  /** If the keeper has died, this kills what is left of the command's group. */
  closeFailsafe(): void {
    for (const fd of this.#failsafe.splice(0)) close(fd);
  }

  /** For a keeper that has died, or is about to. Returns its exit code. */
  reap(): number | null {
    close(this.#socket);
    const result = addon().wait(this.pid, 0);
    return typeof result === 'number' ? null : exitOf(result[1]).code;
  }

  /** An idle keeper exits at end of file. Waits that long for it, and no longer. */
  stop(waitMs = 0): void {
    close(this.#socket);
    const ended = waitMs > 0 ? addon().childEvent(this.pid, 0) : NO_FD;
    if (ended >= 0) {
      addon().awaitReadable(ended, waitMs);
      close(ended);
    }
    const result = addon().wait(this.pid, NO_HANG);
    if (typeof result !== 'number' && result[0] === 0) addon().reapInBackground(this.pid);
  }

  readonly #onReadable = (): void => {
    // It may have ended right after its start, and a timeout that is due by now must find that out.
    if (this.#receive() === Kind.started) this.#receive();
  };

  #read(): number {
    const result = this.isIsolated
      ? addon().receive(this.#socket, report.bytes, 1)
      : addon().read(this.#socket, report.bytes);
    const [count, sender] = typeof result === 'number' ? [result, 0] : result;
    report.pid = sender > 0 && sender !== this.pid ? sender : report.innerPid;
    return count;
  }

  /** Returns the kind of the report, if there was one. */
  #receive(): number | undefined {
    const count = this.#read();
    const kind = count === REPORT_BYTES ? report.kind : undefined;
    if (kind !== undefined) this.#listener?.report(report);
    // The kernel resets a socket whose peer was closed with data unread.
    else if (count !== -EAGAIN) this.#listener?.lost(count === -ECONNRESET);
    return kind;
  }
}
