/** Gets one command executed by a keeper. An idle keeper may have been killed unnoticed, and then another one tries. */

import { addon } from '../addon.ts';
import { SystemError } from '../errno.ts';
import { NO_FD } from '../stdio.ts';
import type { Namespaces } from '../types.ts';
import type { Keeper } from './keeper.ts';
import { returnKeeper, type Taken, takeKeeper } from './pool.ts';
import { encodeExtra, encodeGate, encodeKeepOutput, Kind, launchFailure, type Report } from './wire.ts';
import type { Wiring } from './wiring.ts';

export interface StartListener {
  /** From now on the keeper is the listener's. */
  started(keeper: Keeper, report: Report): void;
  failed(error: unknown): void;
  /** The keeper has died after it had read the order, so the command may have been running. */
  lost(keeper: Keeper): void;
}

export class Start {
  readonly #order: Buffer;
  readonly #wiring: Wiring;
  readonly #hasOwnGroup: boolean;
  readonly #listener: StartListener;
  #keeper: Keeper | undefined;
  #isFresh = false;

  /** The keeper that it takes now holds the caller's present directory, user and limits. */
  constructor(
    order: Buffer,
    wiring: Wiring,
    hasOwnGroup: boolean,
    inside: Namespaces | undefined,
    listener: StartListener,
  ) {
    this.#order = order;
    this.#wiring = wiring;
    this.#hasOwnGroup = hasOwnGroup;
    this.#listener = listener;
    this.#send(takeKeeper(inside));
  }

  /** Blocks until the listener has been called. */
  wait(): void {
    while (this.#keeper) this.#keeper.awaitReport();
  }

  #send({ keeper, fresh }: Taken): void {
    this.#keeper = keeper;
    this.#isFresh = fresh;
    let isHeard: boolean;
    try {
      const report = (report: Report): void => this.#onReport(keeper, report);
      keeper.listen({ report, lost: (isUnheard) => this.#onLost(keeper, isUnheard) }, true);
      isHeard = this.#sendOrders(keeper);
    } catch (error) {
      keeper.stop();
      return this.#fail(error);
    }
    if (!isHeard) this.#onLost(keeper, true);
    // Nobody will try after a fresh one, and a burst of starts needs its descriptors.
    else if (fresh) this.#wiring.release();
  }

  #sendOrders(keeper: Keeper): boolean {
    const { stdio, extras, gates, keptOutputs } = this.#wiring;
    if (this.#hasOwnGroup) keeper.openFailsafe();
    return (
      extras.every(([target, fd]) => keeper.send(encodeExtra(target), fd)) &&
      keptOutputs.every((fd) => keeper.send(encodeKeepOutput(), fd)) &&
      (gates.every((fd) => fd === NO_FD) || keeper.send(encodeGate(gates), ...gates)) &&
      keeper.send(this.#order, ...stdio)
    );
  }

  #onReport(keeper: Keeper, report: Report): void {
    if (report.kind !== Kind.started) {
      returnKeeper(keeper);
      return this.#fail(launchFailure(-report.status, report.count));
    }
    this.#keeper = undefined;
    this.#wiring.release();
    this.#listener.started(keeper, report);
  }

  #onLost(keeper: Keeper, isUnheard: boolean): void {
    if (!isUnheard) {
      this.#keeper = undefined;
      this.#wiring.release();
      return this.#listener.lost(keeper);
    }
    keeper.closeFailsafe();
    const errno = keeper.reap();
    // If the caller has moved on since, another keeper would run the command where it is now.
    if (this.#isFresh || keeper.inheritance !== addon().inheritance())
      return this.#fail(new SystemError(errno ? -errno : 'EPIPE', 'keeper', 'its keeper died'));
    let next: Taken;
    try {
      next = takeKeeper();
    } catch (error) {
      return this.#fail(error);
    }
    this.#send(next);
  }

  #fail(error: unknown): void {
    this.#keeper?.closeFailsafe();
    this.#keeper = undefined;
    this.#listener.failed(error);
  }
}
