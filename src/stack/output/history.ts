/** Each member's recent output, for `brood logs` and for the report on one that never got ready. */

import { describeEvent } from '../describe.ts';
import type { Observer, StackEvent } from '../events.ts';
import { type Block, Tail } from './tail.ts';

const TOTAL_BYTES = 16 * 1024 * 1024;
const MAX_MEMBER_BYTES = 512 * 1024;
const LAST_LINES = 10;

/** brood's own messages are kept as the lines of this, which no member can be named. */
export const MESSAGES = 'brood:';

export interface Piece extends Block {
  member: string;
}

export class History implements Observer {
  readonly #tails = new Map<string, Tail>();
  readonly #capacity: number;
  readonly #partials = new Map<string, string>();
  readonly #followers = new Set<() => void>();
  #serial = 0;
  #ended = false;

  constructor(memberCount: number) {
    this.#capacity = Math.min(MAX_MEMBER_BYTES, Math.floor(TOTAL_BYTES / memberCount));
  }

  lines(member: string, block: Buffer): void {
    if (!this.#tails.has(member)) this.#tails.set(member, new Tail(this.#capacity));
    this.#tails.get(member)?.add(block, this.#serial++);
    for (const wake of this.#followers) wake();
  }

  partial(member: string, text: string): void {
    this.#partials.set(member, text);
  }

  /** A prompt, or progress bars. A character stands for a byte. */
  unfinished(member: string): string {
    return this.#partials.get(member) ?? '';
  }

  event(event: StackEvent): void {
    const message = event.type === 'ready' ? undefined : describeEvent(event);
    if (message !== undefined) this.lines(MESSAGES, Buffer.from(`${message}\n`));
    if (event.type !== 'ended') return;
    this.#ended = true;
    for (const wake of this.#followers) wake();
  }

  /** In the order in which it came. */
  of(members: readonly string[], fromSerial = 0): Piece[] {
    const pieces = members.flatMap(
      (member) =>
        this.#tails
          .get(member)
          ?.since(fromSerial)
          .map((piece) => ({ ...piece, member })) ?? [],
    );
    return pieces.sort((a, b) => a.serial - b.serial);
  }

  /** With an unfinished one, which may be the prompt that it waits at. */
  lastLines(member: string, count = LAST_LINES): string[] {
    const blocks = this.of([member])
      .slice(-count)
      .map(({ block }) => block);
    const text = Buffer.concat([...blocks, Buffer.from(this.#partials.get(member) ?? '', 'latin1')]).toString();
    return text === ''
      ? []
      : text
          .replace(/\n$/, '')
          .split('\n')
          .slice(-count)
          .map((line) => line.slice(0, 500));
  }

  /** What there is, and then what comes, until the run ends. A follower that lags misses what has been forgotten. */
  async *follow(members: () => readonly string[], gone: AbortSignal): AsyncGenerator<Piece[], void> {
    for (let next = 0; !gone.aborted; ) {
      const pieces = this.of(members(), next);
      next = this.#serial;
      if (pieces.length > 0) yield pieces;
      else if (this.#ended) return;
      else await this.#change(gone);
    }
  }

  #change(gone: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        this.#followers.delete(wake);
        gone.removeEventListener('abort', wake);
        resolve();
      };
      this.#followers.add(wake);
      gone.addEventListener('abort', wake);
    });
  }
}
