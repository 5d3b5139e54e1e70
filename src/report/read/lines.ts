/** Reads the files of a run's folder, which may be large, missing, still growing, or cut off by a crash. */

import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { StringDecoder } from 'node:string_decoder';
import { codeOf } from '../../sys/errno.ts';

const CHUNK_BYTES = 60 * 1024;

function openIfThere(path: string): number | undefined {
  try {
    return openSync(path, 'r');
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

function* linesOf(path: string): Generator<string, void> {
  const fd = openIfThere(path);
  if (fd === undefined) return;
  try {
    const [chunk, decoder] = [Buffer.allocUnsafe(CHUNK_BYTES), new StringDecoder()];
    let rest = '';
    for (let count = readSync(fd, chunk); count > 0; count = readSync(fd, chunk)) {
      const lines = decoder.write(chunk.subarray(0, count)).split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? '';
      yield* lines;
    }
    yield rest;
  } finally {
    closeSync(fd);
  }
}

/** The objects in a JSON Lines file, after those of its rotated part. Any other line is passed over. */
export function* objectsIn<T>(path: string): Generator<T, void> {
  for (const part of [`${path}.1`, path]) {
    for (const line of linesOf(part)) {
      let parsed: unknown;
      try {
        parsed = JSON.parse(line);
      } catch {
        continue;
      }
      if (typeof parsed === 'object' && parsed !== null) yield parsed as T;
    }
  }
}

/** Of a line that was redrawn, what was drawn last. */
export function lastLinesOf(path: string, count: number): string[] {
  const fd = openIfThere(path);
  if (fd === undefined) return [];
  try {
    const start = Math.max(0, fstatSync(fd).size - CHUNK_BYTES);
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    const text = chunk.toString('utf8', 0, readSync(fd, chunk, 0, CHUNK_BYTES, start)).trimEnd();
    const lines = text === '' ? [] : text.split(/\r*\n/).slice(-count);
    return lines.map((line) => line.slice(line.lastIndexOf('\r') + 1));
  } finally {
    closeSync(fd);
  }
}
