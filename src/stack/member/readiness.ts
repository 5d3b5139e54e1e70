/** Waiting for a member to get ready. */

import { after, pause, performance } from '../../sys/clock.ts';
import { holderOfPort } from '../../sys/host/ports.ts';
import { formatDuration } from '../../values/duration.ts';
import { LineMatcher } from '../output/line-matcher.ts';
import { showPattern } from '../plan/pattern.ts';
import type { MemberPlan, PolledProbe, Probe, Readiness } from '../plan/types.ts';
import { poll, stampOf } from './probes/poll.ts';
import { isLocal, probeTcp } from './probes/tcp.ts';
import type { Site } from './site.ts';

const PORT_CHECK_MS = 1000;
const WAIT_TIMEOUT_MS = 60_000;
/** Doubled each time that it runs out: a try that hangs is repeated, and one that is slow gets its time. */
const FIRST_TRY_MS = 3000;

/** Whoever listens before the member has started is not the member, and would be mistaken for it. */
export async function findPortConflict({ probe }: Readiness, { network }: Site): Promise<string | undefined> {
  if (!('port' in probe) || !isLocal(probe.host)) return undefined;
  if (await probeTcp(network, probe.host, probe.port, AbortSignal.timeout(PORT_CHECK_MS))) return undefined;
  const holder = holderOfPort(probe.port, network);
  return `was not started: its port ${probe.port} is already in use by ${holder}. Stop that, or let "ports" pick a free one`;
}

function defaultAnswer(probe: Probe, { name: member, tty }: MemberPlan): string {
  if (probe.kind === 'log') {
    const hint = tty ? '' : '. If it holds back its output when that is a pipe, as many programs do, set "tty: true"';
    return `it has not printed ${showPattern(probe.pattern)}${hint}`;
  }
  if (probe.kind === 'notify') return `it has not sent "ready ${member}" to BROOD_SOCKET`;
  return probe.kind === 'exit' ? 'it has not ended' : 'its probe has not answered';
}

/** For one life of a member. Make it before the start, and feed it from then on. */
export class ReadinessWatch {
  readonly #member: MemberPlan;
  readonly #site: Site;
  readonly #probe: Probe;
  readonly #timeoutMs: number;
  readonly #matcher: LineMatcher | undefined;
  /** A file that an earlier run has left says nothing about this one. */
  readonly #staleStamp: string | undefined;
  readonly #finished = new AbortController();
  #passed = false;
  #answer: string;

  constructor({ probe, timeoutMs }: Readiness, member: MemberPlan, site: Site, notice: (message: string) => void) {
    this.#site = site;
    this.#member = member;
    this.#probe = probe;
    this.#timeoutMs = timeoutMs;
    this.#matcher = probe.kind === 'log' ? new LineMatcher(probe.pattern, notice) : undefined;
    this.#staleStamp = probe.kind === 'file' ? stampOf(probe.path) : undefined;
    this.#answer = defaultAnswer(probe, member);
  }

  /** Why it is not ready yet. */
  get answer(): string {
    return this.#answer;
  }

  output(chunk: Buffer): void {
    if (!this.#passed && (this.#matcher?.push(chunk) ?? this.#matcher?.matchUnfinished()) !== undefined) this.pass();
  }

  pass(): void {
    this.#passed = true;
    this.#finished.abort();
  }

  /** Resolves with undefined once it is ready, or with why it is not: its time is up, or its life is `over`. */
  async wait(over: AbortSignal): Promise<string | undefined> {
    const { signal } = this.#finished;
    const finish = (): void => this.#finished.abort();
    const cancel = after(this.#timeoutMs, finish);
    over.addEventListener('abort', finish, { signal });
    const probe = this.#probe;
    if (probe.kind === 'log' || probe.kind === 'notify' || probe.kind === 'exit') await pause(Infinity, signal);
    else await this.#keepPolling(probe, signal);
    cancel();
    return this.#passed ? undefined : `was not ready after ${formatDuration(this.#timeoutMs)}: ${this.#answer}`;
  }

  /** The verdict on a member that has ended with 0, perhaps just after it did what was asked. */
  checkAfterExit(): string | undefined {
    const probe = this.#probe;
    const wroteFile = probe.kind === 'file' && ![undefined, this.#staleStamp].includes(stampOf(probe.path));
    return this.#passed || wroteFile || probe.kind === 'exit'
      ? undefined
      : `ended before it was ready: ${this.#answer}`;
  }

  async #keepPolling(probe: PolledProbe, signal: AbortSignal): Promise<void> {
    const began = performance.now();
    for (let limitMs = FIRST_TRY_MS; !signal.aborted; ) {
      const tried = performance.now();
      const isStale =
        probe.kind === 'file' && this.#staleStamp !== undefined && stampOf(probe.path) === this.#staleStamp;
      const answer = isStale
        ? `${probe.path} was there before it started, and has not changed`
        : await poll(probe, this.#member, this.#site, limitMs, signal);
      if (answer === undefined) return this.pass();
      if (!signal.aborted) this.#answer = answer;
      const now = performance.now();
      if (now - tried >= limitMs - 1) limitMs *= 2;
      // A quick member is noticed quickly, and a slow one is not pestered.
      await pause(Math.min(5 + (now - began) / 10, 250), signal);
    }
  }
}

/** For `brood run --wait`. Resolves with why the member cannot start, or with undefined once all its targets answer. */
export async function waitForTargets(member: MemberPlan, site: Site, over: AbortSignal): Promise<string | undefined> {
  for (const probe of member.waitFor) {
    const watch = new ReadinessWatch({ probe, timeoutMs: WAIT_TIMEOUT_MS }, member, site, () => {});
    if (over.aborted || (await watch.wait(over)) === undefined) continue;
    return `was not started: --wait had no success in ${formatDuration(WAIT_TIMEOUT_MS)}: ${watch.answer}`;
  }
  return undefined;
}
