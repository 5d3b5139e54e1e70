/** For one who has asked for a start from another terminal, and so does not see the stack's output. */

import type { Ending } from '../events.ts';

export interface Failure {
  ending: Ending;
  lastLines(): readonly string[];
}

/** Lines to put after a message, or nothing if none of these members has failed. */
export function whyFailed(members: readonly { failure: Failure | undefined }[]): string {
  const failure = members.find((member) => member.failure)?.failure;
  if (!failure) return '';
  const [why = ''] = failure.ending.reason.split('\n');
  const lines = failure.ending.cause === 'start-failed' ? [] : failure.lastLines();
  return [`\n${why.replace(/\.$/, '')}.${lines.length > 0 ? ' Its last lines:' : ''}`, ...lines].join('\n    ');
}
