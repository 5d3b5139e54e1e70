/** One keeper process and the socket to it. */

import { closeSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { addon, keeperPath, NO_HANG } from '../addon.ts';
import { causeOf, checked, codeOf, SystemError } from '../errno.ts';
import { exitOf } from '../signals.ts';
import { NO_FD } from '../stdio.ts';
import { close, READABLE, watch } from './poller.ts';
import { KEEPER_NAME } from './proc.ts';
import { encodeCommand, encodeFailsafe, Kind, launchFailure, REPORT_BYTES, Report } from './wire.ts';

const { EACCES, EAGAIN, ECONNRESET, EPIPE } = constants.errno;
const report = new Report();

export interface KeeperListener {
  /** `report` is overwritten by the next one. */
  report(report: Report): void;
  /** `isUnheard`: it died without having read all that it was told. */
  lost(isUnheard: boolean): void;
}

/**
 * The keeper's program stays open, so that it is still there, and the same, after the caller has changed its user,
 * or the package has been upgraded.
 */
let image: number | undefined;

function openImage(path: string): number {
  const fd = openSync(path, 'r');
  try {
    return checked(addon().duplicate(fd), 'dup');
  } finally {
    closeSync(fd);
  }
}

/** A copy in memory runs even where the package manager has dropped the run bit. */
function copyToMemory(source: number): number {
  const program = Buffer.allocUnsafe(fstatSync(source).size);
  readSync(source, program, 0, program.length, 0);
  const fd = checked<number>(addon().memoryFile(), 'memfd_create');
  try {
    writeFileSync(fd, program);
  } catch (error) {
    close(fd);
    throw error;
  }
  close(source);
  return fd;
}

function execute(socket: number): number {
  const file = keeperPath();
  const env = { inherit: false, changes: undefined };
  const command = encodeCommand({ file, argv: [KEEPER_NAME], search: false, cwd: undefined, env, group: 'new' }, 0);
  // Its stderr is ours only until it has started, for a loader's or a sanitizer's complaint.
  const launch = (program: number): number | [number, number] => addon().launch(command, socket, socket, 2, program);
  try {
    image ??= openImage(file);
    let result = launch(image);
    if (typeof result !== 'number' && result[0] === -EACCES) {
      image = copyToMemory(image);
      result = launch(image);
    }
    if (typeof result === 'number') return result;
    throw launchFailure(...result);
  } catch (error) {
    throw new SystemError(codeOf(error) ?? 'EIO', 'keeper', `its keeper, ${file}, does not start: ${causeOf(error)}.`);
  }
}

export class Keeper {
  readonly pid: number;
  /** What it inherited from us, and would hand on. */
  readonly inheritance: number;
  #listener: KeeperListener | undefined;
  readonly #socket: number;
  #failsafe: number[] = [];

  constructor(inheritance: number) {
    const [ours, theirs] = checked<[number, number]>(addon().socketPair(), 'socketpair');
    try {
      this.pid = execute(theirs);
    } catch (error) {
      close(ours);
      throw error;
    } finally {
      close(theirs);
    }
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

  /** Returns the kind of the report, if there was one. */
  #receive(): number | undefined {
    const count = addon().read(this.#socket, report.bytes);
    const kind = count === REPORT_BYTES ? report.kind : undefined;
    if (kind !== undefined) this.#listener?.report(report);
    // The kernel resets a socket whose peer was closed with data unread.
    else if (count !== -EAGAIN) this.#listener?.lost(count === -ECONNRESET);
    return kind;
  }
}
