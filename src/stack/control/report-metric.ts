import * as is from '../../values/validate.ts';
import { metricName } from '../config/names.ts';
import { StackError } from '../errors.ts';
import { ownSocket } from './own-run.ts';

const MAX_BATCH = 1000;

interface Report {
  request: string;
  resolve(): void;
  reject(error: unknown): void;
}

/** Calls that nobody awaits share a connection, and keep their order. */
let waiting: Report[] | undefined;

/** `member` is who reports it. Throws a TypeError. */
function metricRequest(name: string, value: number, step: number | undefined, member: string | undefined): string {
  if (typeof value !== 'number') is.refuse('value', 'a number', value);
  if (step !== undefined && !Number.isFinite(step)) is.refuse('step', 'a finite number', step);
  const words = [metricName(is.text(name, 'name')), value, step, member ? `member=${member}` : undefined];
  return `metric ${words.filter((word) => word !== undefined).join(' ')}`;
}

async function sendBatch(socket: string, batch: readonly Report[]): Promise<void> {
  let answered = 0;
  let failure: unknown;
  try {
    const { exchange } = await import('./client.ts');
    for await (const { ok, error = '' } of exchange(
      socket,
      batch.map(({ request }) => request),
    )) {
      const report = batch[answered++] as Report;
      if (ok) report.resolve();
      else report.reject(new StackError(error, 2));
      if (answered === batch.length) return;
    }
  } catch (error) {
    failure = error;
  }
  for (const { reject } of batch.slice(answered))
    reject(failure ?? new StackError('the stack ended before it answered.', 1));
}

async function sendAll(socket: string, reports: Report[]): Promise<void> {
  while (reports.length > 0) await sendBatch(socket, reports.splice(0, MAX_BATCH));
  waiting = undefined;
}

/**
 * From inside a member, reports one value of a metric, which may be NaN or infinite. Resolves when the run has taken
 * it. Calls arrive in their order, so only the last one before an exit has to be awaited.
 *
 * @throws {StackError} if this process is not in a running stack.
 */
export function reportMetric(name: string, value: number, step?: number): Promise<void> {
  return new Promise((resolve, reject) => {
    const report: Report = { request: metricRequest(name, value, step, process.env.BROOD_MEMBER), resolve, reject };
    const socket = ownSocket();
    if (waiting) return void waiting.push(report);
    waiting = [report];
    void sendAll(socket, waiting);
  });
}
