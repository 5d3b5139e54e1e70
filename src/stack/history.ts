/** Each member's recent output, for `brood logs` and for the report on one that never got ready. */

import type { Observer, StackEvent } from './events.ts';

const TOTAL_BYTES = 16 * 1024 * 1024;
const MAX_MEMBER_BYTES = 512 * 1024;
const PIECE_OVERHEAD_BYTES = 64;
const LAST_LINES = 10;

export interface Piece {
  serial: number;
  member: string;
  /** Whole lines, in latin1. */
  block: string;
}

export class History implements Observer {
  readonly #recent = new Map<string, { pieces: Piece[]; bytes: number }>();
  readonly #memberBytes: number;
  readonly #followers = new Set<() => void>();
  #serial = 0;
  #ended = false;

  constructor(members: readonly string[]) {
    for (const member of members) this.#recent.set(member, { pieces: [], bytes: 0 });
    this.#memberBytes = Math.min(MAX_MEMBER_BYTES, TOTAL_BYTES / members.length);
  }

  lines(member: string, block: string): void {
    const recent = this.#recent.get(member);
    if (!recent) return;
    recent.pieces.push({ serial: this.#serial++, member, block });
    recent.bytes += block.length + PIECE_OVERHEAD_BYTES;
    while (recent.bytes > this.#memberBytes && recent.pieces.length > 1) {
      recent.bytes -= (recent.pieces.shift()?.block.length ?? 0) + PIECE_OVERHEAD_BYTES;
    }
    for (const wake of this.#followers) wake();
  }

  event({ type }: StackEvent): void {
    if (type !== 'ended') return;
    this.#ended = true;
    for (const wake of this.#followers) wake();
  }

  /** In the order in which it came. */
  of(members: readonly string[], fromSerial = 0): Piece[] {
    const pieces = members.flatMap(
      (member) => this.#recent.get(member)?.pieces.filter(({ serial }) => serial >= fromSerial) ?? [],
    );
    return pieces.sort((a, b) => a.serial - b.serial);
  }

  lastLines(member: string): string[] {
    const blocks = this.of([member])
      .slice(-LAST_LINES)
      .map(({ block }) => block);
    const lines = Buffer.from(blocks.join(''), 'latin1').toString().split('\n');
    return lines.slice(-LAST_LINES - 1, -1).map((line) => line.slice(0, 500));
  }

  /** What there is, and then what comes, until the run ends. A follower that lags misses what has been forgotten. */
  async *follow(members: readonly string[], gone: AbortSignal): AsyncGenerator<Piece[], void> {
    for (let next = 0; !gone.aborted; ) {
      const pieces = this.of(members, next);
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
