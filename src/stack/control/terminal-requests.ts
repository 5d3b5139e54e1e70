/** The requests behind `brood attach`. */

import type { TerminalSize } from '../../sys/types.ts';
import type { Member } from '../member/member.ts';
import type { MemberTerminal } from '../terminal/member-terminal.ts';
import type { Controlled, Request } from './controlled.ts';
import type { Caller } from './socket.ts';

const MAX_EXTENT = 1000;

export interface ScreenReply {
  base64: string;
  /** It is for an empty screen. Otherwise it goes on from the reply before. */
  whole: boolean;
}

function terminalOf(run: Controlled, name: string): MemberTerminal {
  const [member, second] = run.roster.named(name) as [Member, ...Member[]];
  if (second) throw new Error(`${name} has replicas. Name one of them, such as ${member.name}.`);
  if (member.plan.stdin !== 'terminal')
    throw new Error(
      `${name} has no terminal to attach to. Give it "stdin: terminal" and run "brood reload". To see its output, run "brood logs ${name} --follow".`,
    );
  if (member.terminal && member.state !== 'stopped' && !member.isOver) return member.terminal;
  throw new Error(`${name} is not running. See "brood ps".`);
}

function sizeOf(words: readonly string[]): TerminalSize {
  const [columns = 0, rows = 0] = words.map(Number);
  if (words.length !== 2 || ![columns, rows].every((each) => Number.isInteger(each) && each > 0))
    throw new Error("write the terminal's columns and rows after the name.");
  return { columns: Math.min(Math.max(columns, 2), MAX_EXTENT), rows: Math.min(rows, MAX_EXTENT) };
}

export async function* attach(run: Controlled, rest: string, caller: Caller): AsyncGenerator<ScreenReply, void> {
  const [name = '', ...size] = rest.split(/\s+/);
  const view = terminalOf(run, name).view(sizeOf(size), caller.gone);
  caller.keepOpen();
  for await (const { bytes, isWhole } of view) yield { base64: bytes.toString('base64'), whole: isWhole };
}

export const input: Request = async (run, rest) => {
  const [name = '', base64 = ''] = rest.split(/\s+/);
  await terminalOf(run, name).type(Buffer.from(base64, 'base64'));
  return {};
};

export const resize: Request = (run, rest) => {
  const [name = '', ...size] = rest.split(/\s+/);
  terminalOf(run, name).resize(sizeOf(size));
  return {};
};
