import { formatDuration } from '../../values/duration.ts';
import { formatExactSize } from '../../values/size.ts';
import { oneLine, table } from '../../values/text.ts';
import type { ProcessState } from '../events.ts';

const MAX_PROCESSES = 100;
const MAX_COMMAND = 100;

/** Lines to add to a message, with each process below its parent. */
export function treeText(tree: readonly ProcessState[]): string {
  const depths = new Map<number, number>();
  const rows = tree.slice(0, MAX_PROCESSES).map(({ pid, ppid, state, cpuMs, rssBytes, command }) => {
    const depth = (depths.get(ppid) ?? -1) + 1;
    depths.set(pid, depth);
    const shown = oneLine(command, MAX_COMMAND);
    return [String(pid), state, formatDuration(cpuMs), formatExactSize(rssBytes), '  '.repeat(depth) + shown];
  });
  if (rows.length === 0) return '';
  const text = table([['PID', 'STATE', 'CPU', 'MEMORY', 'COMMAND'], ...rows], new Set([0, 2, 3])).trimEnd();
  const more = tree.length > rows.length ? `\nand ${tree.length - rows.length} more` : '';
  return `\n${text}${more}`.replaceAll('\n', '\n    ');
}
