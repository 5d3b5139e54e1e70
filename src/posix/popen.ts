/** `pipe`, `system` and `popen`. */

import type { Readable, Writable } from 'node:stream';
import type { Command } from '../process/options.ts';
import { classicCalls } from '../sys/backend.ts';
import * as is from '../values/validate.ts';
import { Piped, startCommand } from './piped.ts';

/** A new pipe: `[readFd, writeFd]`. Children get an end only as one of their streams. Close both with `fs.closeSync`. */
export function pipe(): [readFd: number, writeFd: number] {
  return classicCalls().pipe();
}

/** Runs a command on the caller's own streams, and resolves with its raw status. */
export function system(command: Command): Promise<number> {
  return startCommand(command, [0, 1, 2]).wait();
}

/** What `popen` adds to its stream. */
export interface Closable {
  /** Closes the stream, after writing what is queued, and resolves with the command's raw status, as pclose does. */
  close(): Promise<number>;
}

/** Runs a command and returns its stdout, as strings (`'rb'`: as bytes). */
export function popen(command: Command, mode?: 'r' | 'rb', bufsize?: number): Readable & Closable;
/** Runs a command and returns its stdin. */
export function popen(command: Command, mode: 'w' | 'wb', bufsize?: number): Writable & Closable;
export function popen(command: Command, mode = 'r', bufsize?: number): (Readable | Writable) & Closable {
  const reads = is.oneOf(mode, 'mode', ['r', 'w', 'rb', 'wb']).startsWith('r');
  const piped = new Piped(command, reads ? [0, 'pipe', 2] : ['pipe', 1, 2], !mode.endsWith('b'), bufsize);
  const close = (): Promise<number> => {
    if (piped.stdin?.writable) piped.stdin.end();
    piped.stdout?.destroy();
    return piped.wait();
  };
  return Object.assign((piped.stdout ?? piped.stdin) as Readable | Writable, { close });
}
