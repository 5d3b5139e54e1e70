/** Events in words, for the terminal and the report. */

import { formatDuration } from '../values/duration.ts';
import { NO_REASON } from './ending.ts';
import type { Ending, EventData, MemberExit } from './events.ts';
import { treeText } from './output/tree-text.ts';

export function describeEnding({ cause, reason, signal }: Ending): string {
  if (signal === 'SIGHUP') return `${reason}\n  For a run that outlives your login, use "brood up -d".`;
  // Its tree has just been shown.
  if (cause === 'unhealthy') return reason.split('\n')[0] ?? '';
  return cause === 'stop-request' && reason !== NO_REASON ? `${NO_REASON}: ${reason}` : reason;
}

export function describeExit({ code, signal, stopped, daemon }: MemberExit): string {
  if (code === null && signal === null) return 'could not be stopped';
  if (daemon && code === 0)
    return stopped ? 'stopped (its daemon)' : 'ended, because the daemon that it had started has ended';
  if (stopped) return `stopped (${signal ?? `code ${code}`})`;
  return signal ? `ended by ${signal}` : `exited with code ${code}`;
}

/** Undefined for what is not news: output and metrics. */
export function describeEvent(event: EventData): string | undefined {
  switch (event.type) {
    case 'started':
      return `started ${event.member} (pid ${event.pid}, pgid ${event.pgid})`;
    case 'ready':
      return `${event.member} is ready`;
    case 'exited':
      return `${event.member} ${describeExit(event)}${event.warning ? `\n  ${event.warning}` : ''}`;
    case 'unhealthy':
      return `${event.member} is unhealthy: ${event.answer}${treeText(event.tree)}`;
    case 'restarting':
      return `restarting ${event.member}${event.delayMs > 0 ? ` in ${formatDuration(event.delayMs)}` : ''}`;
    case 'notice':
      return event.message;
    case 'stopping':
      return `stopping${event.delayMs > 0 ? ` in ${formatDuration(event.delayMs)}` : ''}: ${describeEnding(event)}`;
    case 'ended':
      return `ended with code ${event.code}`;
    default:
      return undefined;
  }
}
