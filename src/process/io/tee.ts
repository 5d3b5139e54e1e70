/** Shows a child's output on our own, as it is read. */

import { writeSync } from 'node:fs';
import { codeOf } from '../../sys/errno.ts';
import type { Source } from '../../sys/types.ts';

/** `'direct'` goes past `process.stdout`, which needs the main thread's event loop once a pipe is full. */
export type Tee = boolean | 'direct';

const RETRY_MS = 2;

function writeDirectly(fd: number, chunk: Buffer): void {
  for (let at = 0; at < chunk.length; ) {
    try {
      at += writeSync(fd, chunk, at);
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') return;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}

/** The child waits while our own output is full. If nobody reads that any more, it goes on, as `console.log` does. */
export function tee(source: Source, name: 'stdout' | 'stderr', how: Tee): Source {
  let isPaused = false;
  let isFull = false;
  const update = (): void => (isPaused || isFull ? source.pause() : source.resume());
  const show = (chunk: Buffer): void => {
    if (how === 'direct') return writeDirectly(name === 'stdout' ? 1 : 2, chunk);
    const own = process[name];
    const hasRoom = own.write(Buffer.from(chunk), (error) => {
      if (error && own.listenerCount('error') === 0) own.once('error', () => {});
      isFull = false;
      update();
    });
    // A test's stand-in for `write` returns nothing, and never calls back.
    isFull = hasRoom === false && own.writableLength > 0;
    update();
  };
  const setPaused = (paused: boolean): void => {
    isPaused = paused;
    update();
  };
  return {
    start: (reader) =>
      source.start({
        data: (chunk) => {
          show(chunk);
          reader.data(chunk);
        },
        end: () => reader.end(),
      }),
    pause: () => setPaused(true),
    resume: () => setPaused(false),
    holdLoop: (held) => source.holdLoop(held),
    close: () => source.close(),
  };
}
