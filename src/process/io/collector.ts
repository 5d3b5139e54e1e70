/** Gathers a whole output, in little more memory than the output itself. */

import { constants, isAscii } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import type { Reader } from '../../sys/types.ts';
import type { Encoding } from '../options.ts';

/** Up to here bytes stay in pieces, and are joined at the end. */
const SMALL_BYTES = 16 * 1024 * 1024;

interface Store {
  add(chunk: Buffer): void;
  finish(): string | Buffer;
}

/** V8 joins strings without copying them, and the bytes are never kept beside the text. */
class TextStore implements Store {
  readonly #encoding: BufferEncoding;
  #decoder: StringDecoder | undefined;
  #text = '';

  constructor(encoding: BufferEncoding) {
    this.#encoding = encoding;
  }

  add(chunk: Buffer): void {
    if (!this.#decoder && this.#encoding === 'utf8' && isAscii(chunk)) {
      this.#text += chunk.toString('latin1');
    } else {
      this.#decoder ??= new StringDecoder(this.#encoding);
      this.#text += this.#decoder.write(chunk);
    }
  }

  finish(): string {
    return this.#text + (this.#decoder?.end() ?? '');
  }
}

/** Joining large pieces would need twice their size. Pages of a zeroed buffer cost nothing until they are written. */
class ByteStore implements Store {
  readonly #limit: number;
  #pieces: Buffer[] = [];
  #reserve: Buffer | undefined;
  #size = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  add(chunk: Buffer): void {
    const size = this.#size + chunk.length;
    if (size > (this.#reserve?.length ?? SMALL_BYTES)) {
      const larger = Buffer.alloc(Math.min(16 * size, this.#limit));
      let at = 0;
      for (const piece of this.#reserve ? [this.#reserve] : this.#pieces) at += piece.copy(larger, at);
      this.#reserve = larger;
      this.#pieces = [];
    }
    if (this.#reserve) this.#reserve.set(chunk, this.#size);
    else this.#pieces.push(Buffer.from(chunk));
    this.#size = size;
  }

  finish(): Buffer {
    return this.#reserve?.subarray(0, this.#size) ?? Buffer.concat(this.#pieces);
  }
}

/** `maxBuffer`, or less where a string or buffer could not hold that much. */
export function capacity(encoding: Encoding | undefined, maxBuffer: number): number {
  if (encoding === 'buffer') return Math.min(maxBuffer, constants.MAX_LENGTH);
  const expands = encoding === 'hex' || encoding?.startsWith('base64');
  return Math.min(maxBuffer, Math.floor(constants.MAX_STRING_LENGTH / (expands ? 2 : 1)));
}

export class Collector implements Reader {
  readonly #store: Store;
  readonly #onOverflow: (limit: number) => void;
  readonly #limit: number;
  #size = 0;

  constructor(encoding: Encoding | undefined, maxBuffer: number, onOverflow: (limit: number) => void) {
    this.#limit = capacity(encoding, maxBuffer);
    this.#store = encoding === 'buffer' ? new ByteStore(this.#limit) : new TextStore(encoding ?? 'utf8');
    this.#onOverflow = onOverflow;
  }

  get overflowed(): boolean {
    return this.#size > this.#limit;
  }

  data(chunk: Buffer): void {
    const room = this.#limit - this.#size;
    if (room < 0) return;
    this.#size += chunk.length;
    this.#store.add(chunk.length > room ? chunk.subarray(0, room) : chunk);
    if (chunk.length > room) this.#onOverflow(this.#limit);
  }

  end(): void {}

  /** Call once. */
  finish(): string | Buffer {
    return this.#store.finish();
  }
}
