/** Which processes of a tree handle a signal, as /proc shows it. Elsewhere nothing is known, and the lists are empty. */

import { constants } from 'node:os';
import { basename } from 'node:path';
import { SIGINT, SIGTERM, signalName } from '../signals.ts';
import { procIsOurs, readProc, readProcLink, readStat, type Stat } from './proc.ts';

// native/keeper/traits.c has the first two too.
const SHELL = /^-?(sh|ash|dash|bash|zsh|ksh|mksh|csh|tcsh|fish)$/;
const PYTHON_WORKER =
  /multiprocessing\.(spawn import spawn_main|(forkserver|resource_tracker) import main)|loky\.backend\./;
/** These have handlers of their own for SIGUSR1 or SIGUSR2, whatever the program that they run. */
const RUNTIME = /^(node|nodejs|ruby|java|Xvfb|Xorg|Xvnc)[\d.]*$/;

export interface Handler extends Stat {
  program: string;
  /** A worker has been forked by its parent from itself, or started by Python's multiprocessing. */
  role: 'shell' | 'worker' | 'program';
  parent: Handler | undefined;
}

export function catches({ caught }: Stat, signal: number): boolean {
  return (caught & (1 << (signal - 1))) !== 0;
}

/** `tree` has each process before its descendants. */
export function handlersOf(tree: readonly { pid: number }[]): Handler[] {
  const found = new Map<number, Handler>();
  for (const { pid } of procIsOurs() ? tree : []) {
    const stat = readStat(pid);
    if (!stat) continue;
    const args = readProc(`${pid}/cmdline`);
    const program = basename(args.split('\0')[0] ?? '');
    const parent = found.get(stat.ppid);
    const isWorker = parent && parent.role !== 'shell' && (stat.forked || PYTHON_WORKER.test(args));
    found.set(pid, { ...stat, program, parent, role: SHELL.test(program) ? 'shell' : isWorker ? 'worker' : 'program' });
  }
  return [...found.values()];
}

export function ancestorsOf({ parent }: Handler): Handler[] {
  return parent ? [parent, ...ancestorsOf(parent)] : [];
}

export function innermost(handlers: readonly Handler[]): Handler[] {
  const outer = new Set(handlers.flatMap(ancestorsOf));
  return handlers.filter((handler) => !outer.has(handler));
}

/** As a plain Python does. The signal that lets it save is SIGINT, which also ends any saving that it has begun. */
export function handlesOnlyInterrupt(handler: Handler): boolean {
  return handler.role === 'program' && catches(handler, SIGINT) && !catches(handler, SIGTERM);
}

export function isPython({ role, program }: Handler): boolean {
  return role === 'program' && program.startsWith('python');
}

function ignoresInterrupt({ ignored }: Handler): boolean {
  return (ignored & (1 << (SIGINT - 1))) !== 0;
}

/** A Python that starts with SIGINT ignored leaves it so, and then no signal makes it run `finally` or atexit. */
export function isDeafPython(handler: Handler, all: readonly Handler[]): boolean {
  // os.system() ignores it too, but only while it lasts, and not in its child.
  const isInSystem = all.some((child) => child.parent === handler && !ignoresInterrupt(child));
  return isPython(handler) && ignoresInterrupt(handler) && !catches(handler, SIGTERM) && !isInSystem;
}

/** Go catches every signal, and so does a bash that has an EXIT trap. Hardly any program asks for this one. */
function catchesEverything(handler: Handler): boolean {
  return catches(handler, constants.signals.SIGVTALRM);
}

function reallyHandles(handler: Handler, signal: number, command: number): boolean {
  const { pid, role } = handler;
  if (!catches(handler, signal)) return false;
  if (role === 'shell' && catchesEverything(handler)) {
    // bash keeps its script open as descriptor 255.
    const script = /^\/(?!dev\/)/.test(readProcLink(`${pid}/fd/255`)) ? readProc(`${pid}/fd/255`) : '';
    const trap = new RegExp(`^[^#\\n]*\\btrap\\b.*${signalName(signal).slice(3)}`, 'im');
    return trap.test(`${readProc(`${pid}/cmdline`)}\n${script}`);
  }
  return pid === command || !(catchesEverything(handler) || RUNTIME.test(basename(readProcLink(`${pid}/exe`))));
}

/** Who should get a warning such as SIGUSR1. A worker whose parent has a handler has only inherited its own. */
export function takersOf(signal: number, handlers: readonly Handler[], command: number): Handler[] {
  const all = handlers.filter((handler) => reallyHandles(handler, signal, command));
  const hasInherited = ({ role, parent }: Handler): boolean =>
    role === 'worker' && parent !== undefined && (catches(parent, signal) || hasInherited(parent));
  // A shell that has just forked, to start a command, has its parent's traps for a moment.
  const isCopy = ({ role, forked, caught, parent }: Handler): boolean =>
    role === 'shell' && forked && caught === parent?.caught;
  return innermost(all.filter((handler) => !hasInherited(handler) && !isCopy(handler)));
}
