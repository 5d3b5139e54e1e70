/** Standard streams that lead to files and descriptors. */

import { closeSync, constants, fstatSync, ftruncateSync, openSync, type Stats } from 'node:fs';
import { resolve } from 'node:path';
import { causeOf, codeOf, SystemError } from '../../sys/errno.ts';
import type { Launch, Stdio } from '../../sys/types.ts';
import * as is from '../../values/validate.ts';

interface FileTarget {
  file: string;
  append: boolean;
}

export type Target = Stdio | FileTarget;

const NAMES = ['stdin', 'stdout', 'stderr'];
/** The keeper has room for one more, which is for `ipc`. */
const MAX_EXTRAS = 63;
const HIGHEST_EXTRA = 255;
const { O_APPEND, O_CREAT, O_NONBLOCK = 0, O_RDONLY, O_WRONLY } = constants;

/** `name` is the stream's. */
export function parseRedirect(value: unknown, name: string): Target {
  if (typeof value === 'number') return is.integer(value, name, 0);
  if (typeof value === 'string') {
    const choices = ['pipe', 'inherit', 'ignore', ...(name === 'stderr' ? ['stdout' as const] : [])] as const;
    const choice = is.oneOf(value, name, choices);
    return choice === 'inherit' ? NAMES.indexOf(name) : choice;
  }
  if (typeof (value as { pipe?: unknown } | null)?.pipe === 'function') {
    throw new TypeError(
      `${name} cannot be a stream. ${name === 'stdin' ? 'Use "input".' : `Pipe spawn()'s ${name} into it.`}`,
    );
  }
  const { file, append } = is.knownKeys(value, name, name === 'stdin' ? ['file'] : ['file', 'append']);
  return { file: is.path(file, `${name}.file`), append: append !== undefined && is.flag(append, `${name}.append`) };
}

export function parseExtras(value: unknown, name: string): ReadonlyMap<number, number | 'pipe'> | undefined {
  const entries = Object.entries(is.record(value, name)).filter(([, wanted]) => wanted !== undefined);
  if (entries.length > MAX_EXTRAS)
    throw new TypeError(`${name} has ${entries.length} descriptors; the most is ${MAX_EXTRAS}.`);
  const extras = new Map<number, number | 'pipe'>();
  for (const [key, wanted] of entries) {
    const target = is.integer(/^\d+$/.test(key) ? Number(key) : key, `a key of ${name}`, 3, HIGHEST_EXTRA);
    if (wanted !== 'pipe' && typeof wanted !== 'number') is.refuse(`${name}[${key}]`, "a descriptor or 'pipe'", wanted);
    extras.set(target, wanted === 'pipe' ? wanted : is.integer(wanted, `${name}[${key}]`, 0));
  }
  return extras.size > 0 ? extras : undefined;
}

function isFile(target: Target | undefined): target is FileTarget {
  return typeof target === 'object' && 'file' in target;
}

/** Opening a named pipe waits for its other end, and the whole event loop would wait with it. */
function open({ file, append }: FileTarget, slot: number, cwd: string | undefined): number {
  const path = resolve(cwd ?? '', file);
  const failure = (code: string, cause: string): SystemError =>
    new SystemError(code, 'open', `cannot open ${file} for its ${NAMES[slot]}: ${cause}.`);
  let fd: number;
  try {
    fd = openSync(path, O_NONBLOCK | (slot === 0 ? O_RDONLY : O_WRONLY | O_CREAT | (append ? O_APPEND : 0)));
  } catch (error) {
    throw failure(codeOf(error) ?? 'EIO', codeOf(error) === 'ENXIO' ? 'nobody reads from it' : causeOf(error));
  }
  if (slot > 0 || !fstatSync(fd).isFIFO() || /^\/(dev|proc)\//.test(path)) return fd;
  closeSync(fd);
  throw failure(
    'EINVAL',
    'it is a named pipe, which would look empty until its writer comes. Pass a stream of it as input',
  );
}

function sameFile(a: Stats | undefined, b: Stats | undefined): boolean {
  return a !== undefined && b !== undefined && a.isFile() && a.dev === b.dev && a.ino === b.ino;
}

/** The caller closes `opened` once the child has its own descriptors. */
function openFiles(
  targets: readonly [Target, Target, Target],
  cwd: string | undefined,
): { stdio: Launch['stdio']; opened: number[] } {
  const opened: number[] = [];
  const stats: (Stats | undefined)[] = [];
  try {
    const stdio = targets.map((target, slot): Stdio => {
      if (typeof target === 'number') checkOpen(target, slot);
      if (!isFile(target)) return target;
      const fd = open(target, slot, cwd);
      opened.push(fd);
      stats[slot] = fstatSync(fd);
      // Two descriptors on one file would write over each other.
      return slot === 2 && sameFile(stats[1], stats[2]) ? (opened.at(-2) ?? fd) : fd;
    }) as [Stdio, Stdio, Stdio];
    if (opened.length === 0) return { stdio, opened };

    // Emptied only now that all are open, so that a mistake costs nobody a file.
    const emptied = [1, 2].filter((slot) => stats[slot]?.isFile() && !(targets[slot] as FileTarget).append);
    if (emptied.some((slot) => sameFile(stats[0], stats[slot]))) {
      throw new TypeError(`${(targets[0] as FileTarget).file} is both input and output, and would be emptied unread.`);
    }
    for (const slot of emptied) ftruncateSync(stdio[slot] as number);
    return { stdio, opened };
  } catch (error) {
    for (const fd of opened) closeSync(fd);
    throw error;
  }
}

/** Calls `start` with the files open. */
export function withFiles<T>(
  targets: readonly [Target, Target, Target],
  cwd: string | undefined,
  start: (stdio: Launch['stdio']) => T,
): T {
  const { stdio, opened } = openFiles(targets, cwd);
  try {
    return start(stdio);
  } finally {
    for (const fd of opened) closeSync(fd);
  }
}

export function checkOpen(fd: number, slot: number): void {
  try {
    fstatSync(fd);
  } catch (error) {
    if (codeOf(error) !== 'EBADF' || fd <= 2) return;
    throw new SystemError(
      'EBADF',
      'open',
      `descriptor ${fd}, given as its ${NAMES[slot] ?? `descriptor ${slot}`}, is not open.`,
    );
  }
}
