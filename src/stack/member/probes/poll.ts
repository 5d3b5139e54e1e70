import { statSync } from 'node:fs';
import { after } from '../../../sys/clock.ts';
import { causeOf } from '../../../sys/errno.ts';
import type { MemberPlan, PolledProbe } from '../../plan/types.ts';
import { runHelperCommand } from '../helper-command.ts';
import type { Site } from '../site.ts';
import { probeTcp } from './tcp.ts';

/** Changes whenever the file is made, replaced, written or touched. Undefined if there is none. */
export function stampOf(path: string): string | undefined {
  try {
    const { ino, ctimeNs, size } = statSync(path, { bigint: true });
    return `${ino} ${ctimeNs} ${size}`;
  } catch {
    return undefined;
  }
}

async function ask(
  probe: PolledProbe,
  member: MemberPlan,
  site: Site,
  signal: AbortSignal,
): Promise<string | undefined> {
  switch (probe.kind) {
    case 'tcp':
      return probeTcp(site.network, probe.host, probe.port, signal);
    case 'http':
      return (await import('./http.ts')).probeHttp(site.network, probe, signal);
    case 'file':
      return stampOf(probe.path) ? undefined : `${probe.path} does not exist`;
    case 'command':
      return runHelperCommand(probe.command, member, site, signal);
  }
}

/** Tries a probe once. Resolves with what is wrong, or with undefined. */
export async function poll(
  probe: PolledProbe,
  member: MemberPlan,
  site: Site,
  timeoutMs: number,
  over: AbortSignal,
): Promise<string | undefined> {
  const attempt = new AbortController();
  const giveUp = (): void => attempt.abort();
  const cancel = after(timeoutMs, giveUp);
  over.addEventListener('abort', giveUp);
  try {
    return await ask(probe, member, site, attempt.signal);
  } catch (error) {
    return causeOf(error);
  } finally {
    cancel();
    over.removeEventListener('abort', giveUp);
  }
}
