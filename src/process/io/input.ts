/** Writes the option `input` to a child. */

import { Readable } from 'node:stream';
import type { ReadableStream, ReadableStreamDefaultReader } from 'node:stream/web';
import { isUint8Array } from 'node:util/types';
import { nextTurn } from '../../sys/clock.ts';
import type { Sink } from '../../sys/types.ts';
import { refuse } from '../../values/validate.ts';
import type { Input } from '../options.ts';

// A child that keeps up never makes a write wait, and timers and signals would starve.
const WRITES_PER_TURN = 256;

/** A web stream's own iterator cannot be cancelled while it waits for data. Its reader can. */
const webReaders = new WeakMap<ReadableStream, ReadableStreamDefaultReader>();

function isWebStream(input: unknown): input is ReadableStream {
  return typeof (input as ReadableStream | undefined)?.getReader === 'function';
}

async function* readWebStream(stream: ReadableStream): AsyncIterable<unknown> {
  const reader = stream.getReader();
  webReaders.set(stream, reader);
  for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value;
}

function toBytes(piece: unknown): Uint8Array {
  if (typeof piece === 'string') return Buffer.from(piece);
  return isUint8Array(piece) ? piece : refuse('each piece of input', 'a string or bytes', piece);
}

async function writeAll(pieces: Iterable<unknown> | AsyncIterable<unknown>, sink: Sink): Promise<void> {
  let writes = 0;
  for await (const piece of pieces) {
    const bytes = toBytes(piece);
    if (!(await new Promise<boolean>((resolve) => sink.write(bytes, resolve)))) return;
    if (++writes % WRITES_PER_TURN === 0) await nextTurn();
  }
}

/** If the input fails, stdin stays open: the child must not take half of its input for the whole. */
export function feed(input: Input, sink: Sink, onError: (error: unknown) => void): void {
  if (typeof input === 'string' || isUint8Array(input)) sink.write(toBytes(input), () => sink.close());
  else writeAll(isWebStream(input) ? readWebStream(input) : input, sink).then(() => sink.close(), onError);
}

/** The input in one piece, which can be fed without an event loop. */
export function readWhole(input: Input): Uint8Array {
  if (typeof input === 'string' || isUint8Array(input)) return toBytes(input);
  if (Symbol.iterator in input) return Buffer.concat(Array.from(input, toBytes));
  throw new TypeError('runSync cannot wait for a stream or an async iterable as input. Use run(), or stdin: { file }.');
}

/** For the end of the command, or its failed start. A stream that waits for data would keep the event loop alive. */
export function dropInput(input: Input | undefined): void {
  if (input instanceof Readable) {
    input.on('error', () => {}).destroy();
  } else if (isWebStream(input)) {
    const reader = webReaders.get(input);
    (reader ?? input).cancel().catch(() => {});
    reader?.releaseLock();
  }
}
