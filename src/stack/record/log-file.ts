import { closeSync, existsSync, openSync, renameSync, writeSync } from 'node:fs';
import type { LogLimits } from '../plan/types.ts';

/** NAME.log, which becomes NAME.log.1 and so on when it is full. It is cut between lines only. */
export class LogFile {
  readonly path: string;
  readonly #limits: LogLimits;
  #fd: number | undefined;
  #size = 0;

  constructor(path: string, limits: LogLimits) {
    this.path = path;
    this.#limits = limits;
    this.#fd = openSync(path, 'a');
  }

  /** Whole lines. After an error, the next call tries again. */
  write(block: Buffer): void {
    for (let rest = block; rest.length > 0; ) {
      const room = this.#limits.maxBytes - this.#size;
      let end = room > 0 ? rest.lastIndexOf('\n', room - 1) + 1 : 0;
      if (end === 0 && this.#size > 0) {
        this.#rotate();
        continue;
      }
      // A line that is longer than the limit gets a file to itself.
      end ||= rest.indexOf('\n') + 1;
      this.#fd ??= openSync(this.path, 'w');
      const count = writeSync(this.#fd, rest, 0, end);
      this.#size += count;
      rest = rest.subarray(count);
    }
  }

  close(): void {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) closeSync(fd);
  }

  #rotate(): void {
    this.close();
    for (let age = this.#limits.keep; age > 0; age--) {
      const younger = age === 1 ? this.path : `${this.path}.${age - 1}`;
      if (existsSync(younger)) renameSync(younger, `${this.path}.${age}`);
    }
    this.#size = 0;
  }
}
