/** The back end for any Unix: node:child_process, process groups, and the parent links of the process table. */

import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { constants } from 'node:os';
import { addon, addonFailure } from '../addon.ts';
import { performance } from '../clock.ts';
import { noUsage } from '../defaults.ts';
import { codeOf, unsupported } from '../errno.ts';
import { socketEnd } from '../polled/pipes.ts';
import { PolledTree, type TreeHandle } from '../polled/tree.ts';
import { type Entry, processTable, withDescendants } from '../process-table.ts';
import { SIGKILL } from '../signals.ts';
import type { Backend, Exit, NamedProcess, ProcessInfo, StopPolicy, TreeLaunch, Usage } from '../types.ts';
import { guardTree, prepareGuard, unguardTree } from './guard.ts';
import { signalSavers } from './saving.ts';
import { startChild, toExit } from './spawn.ts';

const { SIGCONT, SIGSTOP } = constants.signals;
const live = new Set<GroupHandle>();

/** A negative `target` is a group. Returns the errno's name if it fails. */
function deliver(target: number, signal: number): string | undefined {
  if (!Number.isInteger(target) || Math.abs(target) <= 1 || target === process.pid) return 'ESRCH';
  try {
    process.kill(target, signal);
    return undefined;
  } catch (error) {
    return codeOf(error);
  }
}

let shared: { table: Entry[]; until: number } | undefined;

/** Reading it for each of hundreds of trees that stop together would take minutes, so it serves for as long as it took. */
function recentTable(): Entry[] {
  const now = performance.now();
  if (!shared || now > shared.until) shared = { table: processTable(), until: 2 * performance.now() - now };
  return shared.table;
}

/** We are about to exit, so nobody can wait for their turn. The guard follows with force. */
function stopAll(): void {
  shared = undefined;
  for (const handle of live) handle.ask({ ...handle.policy, to: 'group' }, false);
}

class GroupHandle implements TreeHandle {
  readonly pid: number;
  readonly pgid: number;
  readonly policy: StopPolicy;
  readonly #child: ChildProcess;
  /** Whether its session, and so its group, are its own. Once they are empty, the number may be another's. */
  #leads: boolean;
  /** Descendants that have been seen, and may have been orphaned since. */
  #known = new Map<number, Entry['born']>();
  readonly #signalled = new Set<number>();
  readonly #signalledGroups = new Set<number>();
  readonly #stopsLeftovers: boolean;
  #runs = true;
  #saving: { awaited: number[]; until: number } | undefined;

  constructor(child: ChildProcess & { pid: number }, launch: TreeLaunch) {
    this.pid = child.pid;
    this.policy = launch.stop;
    this.#stopsLeftovers = launch.leftovers === 'stop';
    this.#child = child;
    shared = undefined;
    this.#leads = launch.group !== 'inherit';
    this.pgid = this.#leads ? child.pid : ourGroup();
    guardTree(this.pid, this.#leads, this.policy, false);
    if (live.add(this).size === 1) process.on('exit', stopAll);
  }

  onExit(callback: (exit: Exit) => void): void {
    this.#child.once('exit', (code, signal) => {
      this.#runs = false;
      // Its number is free now, and without a group of its own the guard has nothing else to go by.
      if (!this.#leads) unguardTree(this.pid);
      callback(toExit(code, signal));
    });
  }

  count(): number {
    let { length } = this.#scan();
    // The table is not read in one instant, and misses a process that forks and exits meanwhile. Zombies answer too.
    for (let tries = 3; length === 0 && this.#leads && !deliver(-this.pid, 0); tries--) {
      if (tries === 0) {
        if (this.#stopsLeftovers) deliver(-this.pid, SIGKILL);
        break;
      }
      shared = undefined;
      length = this.#scan().length;
    }
    if (length === 0) this.#leads = false;
    return length;
  }

  list(): ProcessInfo[] {
    return this.#scan().map((entry) => entry.describe());
  }

  signal(signal: number): void {
    deliver(this.pid, signal);
  }

  ask(policy: StopPolicy, inTurn = true): boolean {
    const { signal, to, graceMs } = policy;
    const members = this.#scan();
    if (this.#leads || this.#runs) guardTree(this.pid, this.#leads, policy, true);
    if (to === 'savers' && this.#isSaving(members, graceMs)) return true;
    const pids = new Set(members.map(({ pid }) => pid));
    const spared = to === 'process' && this.#runs ? members.find(({ pid }) => pid === this.pid)?.pgid : undefined;
    for (const root of members) {
      // Top down: a group's turn comes when one of its members has no parent left in the tree.
      if ((inTurn && pids.has(root.ppid)) || this.#signalledGroups.has(root.pgid)) continue;
      const group = members.filter(({ pgid, pid }) => pgid === root.pgid && (pgid !== spared || pid === this.pid));
      const fresh = group.map(({ pid }) => pid).filter((pid) => !this.#signalled.has(pid));
      // A group that was not made inside the tree may hold anybody.
      const isOurs = pids.has(root.pgid) || (this.#leads && root.pgid === this.pid);
      const isWhole = isOurs && root.pgid !== spared && fresh.length === group.length;
      for (const target of isWhole ? [-root.pgid] : fresh) if (!deliver(target, signal)) deliver(target, SIGCONT);
      for (const pid of fresh) this.#signalled.add(pid);
      if (root.pgid !== spared) this.#signalledGroups.add(root.pgid);
    }
    return true;
  }

  kill(): { hit: NamedProcess[]; refused: NamedProcess[] } {
    const results = this.#scan().map(({ pid, name }) => ({ process: { pid, name }, failure: deliver(pid, SIGKILL) }));
    if (this.#leads && results.length > 0) deliver(-this.pid, SIGKILL);
    const having = (failure: string | undefined): NamedProcess[] =>
      results.filter((result) => result.failure === failure).map(({ process }) => process);
    return { hit: having(undefined), refused: having('EPERM') };
  }

  setPaused(paused: boolean): void {
    for (const { pid } of this.#scan()) deliver(pid, paused ? SIGSTOP : SIGCONT);
  }

  release(): Usage {
    this.#child.unref();
    unguardTree(this.pid);
    if (live.delete(this) && live.size === 0) process.off('exit', stopAll);
    return noUsage();
  }

  /** The first call signals the programs that may save. All others wait for them, for half the grace at most. */
  #isSaving(members: readonly Entry[], graceMs: number): boolean {
    if (!this.#saving) {
      const { signalled, awaited } = signalSavers(members);
      for (const pid of signalled) this.#signalled.add(pid);
      this.#saving = { awaited, until: performance.now() + graceMs / 2 };
    }
    const { awaited, until } = this.#saving;
    return performance.now() < until && members.some(({ pid }) => awaited.includes(pid));
  }

  #scan(): Entry[] {
    if (!this.#runs && this.#known.size === 0 && (!this.#leads || deliver(-this.pid, 0) === 'ESRCH')) return [];
    const table = recentTable();
    if (table.length === 0) return this.#guess();
    const isMember = ({ pid, pgid, sid, born }: Entry): boolean =>
      (this.#runs && pid === this.pid) ||
      this.#known.get(pid) === born ||
      (this.#leads && (pgid === this.pid || sid === this.pid));
    const members = withDescendants(table.filter(isMember), table);
    this.#known = new Map(members.map(({ pid, born }) => [pid, born]));
    return members;
  }

  /** Without a table there is only the command, which also stands for its group while that lasts. */
  #guess(): Entry[] {
    if (!this.#runs && (!this.#leads || deliver(-this.pid, 0))) return [];
    const info = { pid: this.pid, ppid: process.pid, pgid: this.pgid, sid: 0, command: '?', cpuMs: 0, rssBytes: 0 };
    return [{ ...info, name: '?', born: 0, describe: () => info }];
  }
}

let knownGroup: number | undefined;

function ourGroup(): number {
  if (!addonFailure()) return addon().getpgid(0);
  // Without the addon nothing can change it.
  knownGroup ??= processTable().find(({ pid }) => pid === process.pid)?.pgid ?? 0;
  return knownGroup;
}

export const portableBackend: Backend = {
  start: (launch, listener) => {
    if (launch.tty) throw unsupported('tty, on the portable back end,', 'Use pipes, or wrap the command in script(1).');
    prepareGuard();
    const { started, pipes } = startChild(launch);
    const sockets = [...(launch.extras ?? [])].filter(([, wanted]) => wanted === 'pipe');
    const extras = new Map(sockets.map(([target]) => [target, socketEnd(started.stdio[target] as Socket)]));
    return new PolledTree(new GroupHandle(started, launch), { ...pipes, extras }, launch, listener);
  },
  prepare: () => {},
  stopIdleHelpers: stopAll,
};
