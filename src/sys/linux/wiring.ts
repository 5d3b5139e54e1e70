/** The descriptors of one command under a keeper: those that it gets, and our ends of them. */

import { addon } from '../addon.ts';
import { checked } from '../errno.ts';
import { type ChildFds, closePipes, NO_FD, openStdio } from '../stdio.ts';
import type { TreeLaunch } from '../types.ts';
import { type AddonPipes, addonPipeFactory, openSocket, type SocketEnd } from './pipes.ts';
import { close } from './poller.ts';
import { terminalFactory } from './terminal.ts';

export class Wiring {
  readonly pipes: AddonPipes;
  readonly sockets = new Map<number, SocketEnd>();
  readonly stdio: ChildFds;
  readonly extras: [target: number, fd: number][] = [];
  /** Our ends of its outputs, if the keeper is to hold them too. */
  readonly keptOutputs: number[] = [];
  /** See native/keeper/gate.h: the gate at which this stage waits, and the one that it opens. */
  readonly gates: [number, number] = [NO_FD, NO_FD];
  /** The other end of the second, until the next stage takes it. */
  #nextGate = NO_FD;
  readonly #releaseStdio: () => void;
  readonly #held: number[] = [];

  /** `copies`: the child gets them later, when the caller may have closed its own. */
  constructor(launch: TreeLaunch, copies: boolean, unanswered: () => void, before: Wiring | undefined) {
    const opened = openStdio(launch.stdio, launch.tty ? terminalFactory(launch.size, unanswered) : addonPipeFactory);
    this.pipes = opened.pipes;
    this.stdio = opened.fds;
    this.#releaseStdio = opened.release;
    if (launch.keepsOutput) {
      for (const source of [this.pipes.stdout, this.pipes.stderr]) if (source) this.keptOutputs.push(source.fd);
    }
    const own = (fd: number): number => (copies ? this.#hold(checked(addon().duplicate(fd), 'dup')) : fd);
    try {
      for (const [slot, wanted] of launch.stdio.entries()) {
        if (typeof wanted !== 'string') this.stdio[slot] = own(this.stdio[slot] as number);
        else if (wanted === 'stdout') this.stdio[slot] = this.stdio[1];
      }
      for (const [target, wanted] of launch.extras ?? []) {
        this.extras.push([target, wanted === 'pipe' ? this.#openSocket(target) : own(wanted)]);
      }
      if (before) {
        this.gates[0] = this.#hold(before.#nextGate);
        before.#nextGate = NO_FD;
      }
      if (launch.stdio[1] === 'link') {
        [this.#nextGate, this.gates[1]] = addonPipeFactory.pipe(undefined);
        this.#hold(this.gates[1]);
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The child has its descriptors. */
  release(): void {
    this.#releaseStdio();
    for (const fd of this.#held.splice(0)) close(fd);
  }

  /** The child will never get them. */
  close(): void {
    this.release();
    this.#closeNextGate();
    closePipes(this.pipes);
    for (const { source, sink } of this.sockets.values()) closePipes({ stdin: sink, stdout: source, stderr: null });
  }

  /** The tree is gone: reads what it has left in the pipes, and closes them. */
  drain(): void {
    this.#closeNextGate();
    const { stdin, stdout, stderr } = this.pipes;
    const steps = [() => stdin?.destroy(), () => stdout?.drain(), () => stderr?.drain()];
    for (const { source, sink } of this.sockets.values())
      steps.push(
        () => sink.destroy(),
        () => source.drain(),
      );
    // A caller's listener may throw, and its error must not leave the others waiting.
    for (const step of steps) {
      try {
        step();
      } catch (error) {
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  }

  #closeNextGate(): void {
    if (this.#nextGate !== NO_FD) close(this.#nextGate);
    this.#nextGate = NO_FD;
  }

  #hold(fd: number): number {
    this.#held.push(fd);
    return fd;
  }

  #openSocket(target: number): number {
    const [ours, theirs] = openSocket();
    this.sockets.set(target, ours);
    return this.#hold(theirs);
  }
}
