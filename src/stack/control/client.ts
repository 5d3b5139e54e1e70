/** The other end of the control socket. */

import { connect, type Socket } from 'node:net';
import { causeOf, codeOf } from '../../sys/errno.ts';
import { StackError } from '../errors.ts';
import { MAX_MESSAGE_BYTES } from './framing.ts';

export function openSocket(path: string): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = connect(path, () => resolve(socket)).on('error', reject);
  });
}

interface Reply {
  ok: boolean;
  error?: string;
}

/** Sends requests and yields the replies, until the run closes the connection. */
export async function* exchange(path: string, requests: readonly string[]): AsyncGenerator<Reply, void> {
  const broken = requests.find((request) => request.includes('\n'));
  if (broken) throw new StackError(`${JSON.stringify(broken)} has a line break in it.`, 2);
  const socket = await openSocket(path).catch((error: unknown) => {
    throw new StackError(`cannot reach the stack at ${path}: ${causeOf(error)}. Has it ended?`, 1);
  });
  yield* repliesOn(socket, requests);
}

/** The same on a connection of the caller's, which it closes in the end. */
export async function* repliesOn<T = object>(
  socket: Socket,
  requests: readonly string[],
): AsyncGenerator<Reply & T, void> {
  socket.setEncoding('utf8').write(requests.map((request) => `${request}\n`).join(''));
  let rest = '';
  try {
    for await (const chunk of socket as AsyncIterable<string>) {
      const lines = chunk.split('\n');
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? '';
      for (const line of lines) yield JSON.parse(line) as Reply & T;
    }
  } catch (error) {
    if (codeOf(error) !== 'ECONNRESET' && codeOf(error) !== 'EPIPE') throw error;
  } finally {
    socket.destroy();
  }
}

/** The same, but a refusal is thrown. */
export async function* sendRequests<T>(path: string, ...requests: string[]): AsyncGenerator<T, void> {
  for await (const { ok, ...reply } of exchange(path, requests)) {
    if (!ok) throw new StackError(reply.error ?? 'the request was refused.', 2);
    yield reply as T;
  }
}

export async function ask<T>(path: string, request: string): Promise<T> {
  for await (const reply of sendRequests<T>(path, request)) return reply;
  throw new StackError('the stack ended before it answered.', 1);
}

/** A reason of any length or shape still stops the run: it is made to fit. With no code, it is an interruption. */
export function stopRequest(code: number | undefined, reason: string): string {
  const oneLine = Buffer.from(reason.replace(/\s*[\r\n]\s*/g, ' '));
  return `${code === undefined ? 'interrupt' : `stop ${code}`} ${oneLine.subarray(0, MAX_MESSAGE_BYTES - 16)}`.trim();
}
