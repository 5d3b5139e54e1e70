import * as is from '../../values/validate.ts';
import { ownSocket } from './own-run.ts';

/** What a stop request says. */
export interface StopRequest {
  /** The run's exit code, from 0 to 255. Default: 0. */
  code?: number | undefined;
  /** Why, for people. */
  reason?: string | undefined;
}

export function parseStopRequest(request: unknown = {}): [code: number, reason: string] {
  const { code = 0, reason = '' } = is.knownKeys(request, 'request', ['code', 'reason']);
  return [is.integer(code, 'code', 0, 255), is.text(reason, 'reason')];
}

/**
 * From inside a member, asks for the end of its run. Resolves when the request has been taken. Unless the
 * stack has a `stop.delay`, the teardown begins at once, so save your work first.
 *
 * @throws {StackError} if this process is not in a running stack.
 */
export async function requestStop(request?: StopRequest): Promise<void> {
  const [code, reason] = parseStopRequest(request);
  const socket = ownSocket();
  const { ask, stopRequest } = await import('./client.ts');
  await ask(socket, stopRequest(code, reason));
}
