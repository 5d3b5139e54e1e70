import { pause, performance } from '../../sys/clock.ts';
import { formatDuration } from '../../values/duration.ts';
import type { Health, MemberPlan } from '../plan/types.ts';
import { poll, stampOf } from './probes/poll.ts';
import type { Site } from './site.ts';

/** A look that comes later than this beyond its interval was held up by a pause, in which nothing could be written. */
const LATENESS_MS = 250;

/** Ages are counted here and not read from the file, whose clock on NFS is another machine's. */
function heartbeat(path: string, maxAgeMs: number, intervalMs: number): () => string | undefined {
  let stamp = stampOf(path);
  let lookedAt = performance.now();
  let ageMs = 0;
  return () => {
    const [now, current] = [performance.now(), stampOf(path)];
    const hasChanged = current !== undefined && current !== stamp;
    ageMs = hasChanged ? 0 : ageMs + Math.min(now - lookedAt, intervalMs + LATENESS_MS);
    [stamp, lookedAt] = [current, now];
    if (ageMs <= maxAgeMs) return undefined;
    const what = current === undefined ? 'has not been written' : 'has not changed';
    return `${path} ${what} for ${formatDuration(ageMs)}, and max_age is ${formatDuration(maxAgeMs)}`;
  };
}

/** Resolves with the last answer once the probe has failed often enough in a row, or with undefined when it is `over`. */
export async function watchHealth(
  health: Health,
  member: MemberPlan,
  site: Site,
  over: AbortSignal,
): Promise<string | undefined> {
  const { probe, maxAgeMs, intervalMs, timeoutMs } = health;
  const ask =
    probe.kind === 'file' && maxAgeMs !== undefined
      ? heartbeat(probe.path, maxAgeMs, intervalMs)
      : () => poll(probe, member, site, timeoutMs, over);
  for (let failures = 0; ; ) {
    await pause(intervalMs, over);
    const answer = over.aborted ? undefined : await ask();
    if (over.aborted) return undefined;
    failures = answer === undefined ? 0 : failures + 1;
    if (failures >= health.retries) return answer;
  }
}
