/** The last lines of the members that have failed. */

import { basename, join } from 'node:path';
import { withoutColours } from '../../stack/output/text.ts';
import type { MemberRecord, RunRecord } from '../../stack/record/format.ts';
import type { Part } from '../../sweep/outcome.ts';
import { lastLinesOf } from './lines.ts';
import { hasFailed } from './story.ts';

const LINES = 20;
const MAX_LINE = 500;

export interface LastLines {
  member: string;
  lines: string[];
  /** They are from its last failure, and it has run more than once. */
  isFromFailure: boolean;
}

/** Where no member is to blame, as after a timeout or a kill, it is the main process that people ask about. */
function isOfInterest({ name, exits, lastLines }: MemberRecord, record: RunRecord): boolean {
  if (lastLines || exits.some(hasFailed)) return true;
  if (record.code === 0) return false;
  return name === record.member || !!record.config.processes[name]?.main || record.members.length === 1;
}

function linesOf(folder: string, { name, exits, lastLines }: MemberRecord): LastLines {
  const lines = (lastLines ?? lastLinesOf(join(folder, 'logs', basename(`${name}.log`)), LINES)).map(withoutColours);
  return {
    member: name,
    lines: lines.map((line) => (line.length > MAX_LINE ? `${line.slice(0, MAX_LINE)}...` : line)),
    isFromFailure: !!lastLines && exits.length > 1,
  };
}

export function readFailures({ folder, record }: Part): LastLines[] {
  const failures = record.members
    .filter((member) => isOfInterest(member, record))
    .map((member) => linesOf(folder, member));
  const isCause = ({ member }: LastLines): number => Number(member === record.member);
  return failures.filter(({ lines }) => lines.length > 0).sort((a, b) => isCause(b) - isCause(a));
}
