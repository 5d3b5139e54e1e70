import { SystemError } from '../sys/errno.ts';
import * as is from '../values/validate.ts';
import type { PlainChild } from './child.ts';
import { getpgid, pidArgument } from './groups.ts';
import { WCONTINUED, WNOHANG, WUNTRACED } from './status.ts';

/** The children of `P_NOWAIT`. The kernel is only ever asked about these, so Node's own are safe. */
const unwaited = new Map<number, PlainChild>();
/** Those of `Popen3`, which are reaped anyway. They answer only to their own pid. */
const named = new Map<number, PlainChild>();
const onNewChild = new Set<() => void>();

export function addUnwaited(child: PlainChild): void {
  named.delete(child.process.pid);
  unwaited.set(child.process.pid, child);
  for (const wake of onNewChild) wake();
}

/** Returns a way to take it back. */
export function addNamed(child: PlainChild): () => void {
  const { pid } = child.process;
  named.set(pid, child);
  return () => void (named.get(pid) === child && named.delete(pid));
}

function candidates(pid: number): PlainChild[] {
  if (pid > 0) return [unwaited.get(pid) ?? named.get(pid) ?? []].flat();
  if (pid === -1) return [...unwaited.values()];
  const group = pid === 0 ? getpgid(0) : -pid;
  return [...unwaited.values()].filter((child) => getpgid(child.process.pid) === group);
}

async function wait(pid: number, flags: number, hangs: boolean): Promise<[number, number]> {
  for (;;) {
    const children = candidates(pid);
    if (children.length === 0) throw new SystemError('ECHILD', 'waitpid');
    for (const child of children) {
      const status = child.poll(flags);
      if (status === undefined) continue;
      if (child.hasEnded) for (const list of [unwaited, named]) list.delete(child.process.pid);
      return [child.process.pid, status];
    }
    if (!hangs) return [0, 0];
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        for (const giveUp of watches) giveUp();
        onNewChild.delete(wake);
        resolve();
      };
      const watches = children.map((child) => child.onChange(flags, wake));
      if (pid <= 0) onNewChild.add(wake);
    });
  }
}

/**
 * Waits for a child of this module, and resolves with `[pid, rawStatus]`. As in C, -1 is any such child, 0 any in
 * the caller's group, and `-pgid` any in that group. It never takes a child of `node:child_process`: that is ECHILD.
 *
 * @param flags `WNOHANG`, `WUNTRACED` and `WCONTINUED`, joined with `|`.
 */
export function waitpid(pid: number, flags = 0): Promise<[pid: number, status: number]> {
  if (is.integer(flags, 'flags', 0) & ~(WNOHANG | WUNTRACED | WCONTINUED)) {
    is.refuse('flags', 'made of WNOHANG, WUNTRACED and WCONTINUED', flags);
  }
  return wait(pidArgument(pid, 'pid'), flags & ~WNOHANG, !(flags & WNOHANG));
}
