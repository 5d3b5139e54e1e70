import { type Loaded, loadAddon } from '../binaries.ts';
import { unsupported } from '../errno.ts';

/** Negative: one of libuv's error numbers. */
type Failure = number;

/** A process and its job. When it is collected, or its thread ends, a job that was not released is terminated. */
export type Handle = { readonly opaque: unique symbol };

export const Start = { inJob: 1, newGroup: 2, detached: 4 } as const;

/** native/windows. Text is UTF-16 that ends in a NUL. */
export interface WindowsAddon {
  /** The end `ours` (0 or 1) is overlapped, for Node's event loop. */
  pipe(ours: number): [number, number] | Failure;
  close(fd: number): Failure;
  /** A negative descriptor is the null device. */
  start(
    file: Buffer,
    commandLine: Buffer,
    environment: Buffer,
    cwd: Buffer,
    stdin: number,
    stdout: number,
    stderr: number,
    flags: number,
  ): [pid: number, handle: Handle] | Failure;
  /** A pipe that ends when the process does. */
  exitEvent(handle: Handle): number;
  /** Undefined while it runs. */
  exitCode(handle: Handle): number | undefined;
  members(handle: Handle): [pid: number, ppid: number, name: string, cpuMs: number, residentBytes: number][];
  account(handle: Handle): [running: number, userMs: number, systemMs: number, peakBytes: number];
  terminate(handle: Handle, wholeTree: number): Failure;
  /** Ctrl-Break. It fails unless the process leads a group on our console. */
  interrupt(handle: Handle): Failure;
  /** Closes the handles, and lets what is left live on. */
  release(handle: Handle): Failure;
}

let loaded: Loaded<WindowsAddon> | undefined;

export function addon(): WindowsAddon {
  loaded ??= loadAddon<WindowsAddon>();
  if ('addon' in loaded) return loaded.addon;
  throw unsupported(
    `Starting a process (${loaded.failure})`,
    'Install a tarball that was made with "npm run release".',
  );
}
