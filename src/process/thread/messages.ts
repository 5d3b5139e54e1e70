/** What a blocked caller and its thread say to each other. A copy between threads loses classes, so they are named. */

import type { MessagePort } from 'node:worker_threads';
import { ProcessError, SpawnError } from '../errors.ts';
import type { CommandLike } from '../options.ts';
import type { AnyResult } from '../result.ts';
import type { Settings } from '../settings.ts';

export interface Link {
  port: MessagePort;
  /** Counts the answers, so that the caller can sleep until there is one. */
  answers: Int32Array;
}

export interface Request {
  command: CommandLike;
  settings: Settings;
}

export interface Answer {
  result?: AnyResult | undefined;
  /** The error's own fields, with its name and message. */
  failure?: { name: string; message: string };
}

export function toAnswer(error: Error): Answer {
  const result = error instanceof ProcessError ? error.result : undefined;
  return { result, failure: { ...error, name: error.name, message: error.message } };
}

function withBuffers(result: AnyResult): AnyResult {
  const restore = (output: string | Uint8Array): string | Buffer =>
    typeof output === 'string' ? output : Buffer.from(output.buffer, output.byteOffset, output.length);
  return { ...result, stdout: restore(result.stdout), stderr: restore(result.stderr) };
}

/** Returns the result, or throws what the thread has caught. */
export function fromAnswer({ result, failure }: Answer): AnyResult {
  if (!failure) return withBuffers(result as AnyResult);
  const { name, message, ...fields } = failure;
  let error = name === 'TypeError' ? new TypeError(message) : new Error(message);
  if (name === 'SpawnError') error = new SpawnError(message, fields as SpawnError);
  if (result) {
    // The message ends with the output already, and the constructor would add it again.
    error = new ProcessError('exit', message, { ...result, stdout: '', stderr: '' });
    Object.assign(error, { result: withBuffers(result) });
  }
  throw Object.assign(error, fields);
}
