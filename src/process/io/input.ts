/** Writes the option `input` to a child. */

import { Readable } from 'node:stream';
import { nextTurn } from '../../sys/clock.ts';
import type { Sink } from '../../sys/types.ts';
import { refuse } from '../../values/validate.ts';
import type { Input } from '../options.ts';

// A child that keeps up never makes a write wait, and timers and signals would starve.
const WRITES_PER_TURN = 256;

async function writeAll(input: Input, sink: Sink): Promise<void> {
  let writes = 0;
  for await (const piece of typeof input === 'string' || input instanceof Uint8Array ? [input] : input) {
    const bytes = typeof piece === 'string' ? Buffer.from(piece) : piece;
    if (!(bytes instanceof Uint8Array)) refuse('each piece of input', 'a string or bytes', piece);
    if (!(await new Promise<boolean>((resolve) => sink.write(bytes, resolve)))) return;
    if (++writes % WRITES_PER_TURN === 0) await nextTurn();
  }
}

/** If the input fails, stdin stays open: the child must not take half of its input for the whole. */
export function feed(input: Input, sink: Sink, onError: (error: unknown) => void): void {
  writeAll(input, sink).then(() => sink.close(), onError);
}

/** For the end of the command, or its failed start. A stream that waits for data would keep the event loop alive. */
export function dropInput(input: Input | undefined): void {
  if (input instanceof Readable) input.on('error', () => {}).destroy();
}
