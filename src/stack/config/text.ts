/** Reads a text file as people save it. */

import { isUtf8 } from 'node:buffer';
import { closeSync, openSync, readSync } from 'node:fs';
import { causeOf } from '../../sys/errno.ts';
import { ConfigError } from '../errors.ts';

const MIB = 1024 * 1024;
export const MAX_FILE_BYTES = MIB;

/** Reads no more than the limit, whatever the file is: a pipe and /dev/zero have no size to check. */
function readBounded(path: string, limit: number): Buffer {
  const bytes = Buffer.allocUnsafeSlow(limit + 1);
  const fd = openSync(path, 'r');
  try {
    let size = 0;
    for (let count = 1; count > 0 && size < bytes.length; size += count) {
      count = readSync(fd, bytes, size, bytes.length - size, null);
    }
    return bytes.subarray(0, size);
  } finally {
    closeSync(fd);
  }
}

function utf16Order(bytes: Buffer): 'le' | 'be' | undefined {
  const [first, second] = bytes;
  // Without a byte-order mark, an ASCII character at the start gives it away.
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return 'be';
  return undefined;
}

function placeOf(before: string): string {
  return `${before.split('\n').length}:${before.length - before.lastIndexOf('\n')}`;
}

export function decode(bytes: Buffer, name: string): string {
  const order = utf16Order(bytes);
  let text: string;
  if (order && bytes.length % 2 === 0) {
    text = (order === 'be' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le');
  } else {
    text = bytes.toString('utf8');
    if (!isUtf8(bytes)) {
      const place = placeOf(text.slice(0, text.indexOf('\ufffd')));
      throw new ConfigError(
        `${name}:${place}: this is not UTF-8. The file may be in a legacy code page such as Windows-1252. Save it as UTF-8.`,
      );
    }
  }
  text = text.replace(/^\ufeff+/, '').replace(/\r\r?\n|\r/g, '\n');
  if (!text.includes('\0')) return text;
  const place = placeOf(text.slice(0, text.indexOf('\0')));
  throw new ConfigError(`${name}:${place}: there is a NUL byte here, so this is not text. Save it as UTF-8.`);
}

/** `name` is the file as the user knows it. */
export function readText(path: string, name: string, limit = MAX_FILE_BYTES): string {
  let bytes: Buffer;
  try {
    bytes = readBounded(path, limit);
  } catch (error) {
    throw new ConfigError(`cannot read ${name}: ${causeOf(error)}.`);
  }
  if (bytes.length > limit) throw new ConfigError(`${name} is larger than the limit of ${limit / MIB} MiB.`);
  return decode(bytes, name);
}
