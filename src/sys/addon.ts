import { join } from 'node:path';
import { type Loaded, loadAddon } from './binaries.ts';

/** Negative: minus an errno. */
type Errno = number;
type Pair = [number, number];

/** For `wait`: WNOHANG. */
export const NO_HANG = 1;

/** native/addon. Descriptors that it makes are closed, and its children reaped, when the thread ends. */
export interface Addon {
  pipe(): Pair | Errno;
  /** Leaves the closing of a descriptor to the caller. */
  disown(fd: number): Errno;
  duplicate(fd: number): number;
  /** Also ends its watch. */
  close(fd: number): Errno;
  read(fd: number, into: Uint8Array): number;
  write(fd: number, bytes: Uint8Array): number;
  /** Blocks. 1 if it is readable, 0 if the time ran out. */
  awaitReadable(fd: number, timeoutMs: number): number;
  /** Blocks in poll(2), on an array of `struct pollfd`. A signal ends the wait. */
  poll(waits: Uint8Array, timeoutMs: number): number;
  setNonBlocking(fd: number): Errno;

  /** An exclusive flock, without waiting. */
  lock(fd: number): Errno;

  onReady(callback: (fd: number) => void): Errno;
  /** Makes the descriptor non-blocking. `events`: 1 readable, 2 writable, 4 hung up, 0 none. */
  watch(fd: number, events: number): Errno;
  holdLoop(fd: number, held: number): Errno;

  /** These two stand in for the last three where there is no libuv. */
  startWatchThread(callback: () => void): Errno;
  /** Replaces the last list. The callback comes once, when `poll` on it has something to say. */
  watchInThread(waits: Uint8Array, holdsLoop: number): Errno;

  /** The pid, or the errno and the step that failed. */
  launch(command: Uint8Array, stdin: number, stdout: number, stderr: number, executable: number): number | Pair;
  /** waitpid for one pid, with Linux's flag values on every system. */
  wait(pid: number, flags: number): Pair | Errno;
  /** A descriptor that becomes readable when `wait` with these flags has something to say. */
  childEvent(pid: number, flags: number): number;
  reapInBackground(pid: number): Errno;
  getpgid(pid: number): number;
  setpgid(pid: number, pgid: number): Errno;
  getsid(pid: number): number;
  setsid(): number;
  /** _exit: waits for no thread. */
  exitNow(code: number): never;

  /** Copies the lines that need only a prefix. Returns how far it has come in `block` and in `target`. */
  prefixLines(prefix: Buffer, block: Buffer, target: Buffer, from: number, to: number): Pair;

  // The rest exists on Linux alone.
  hasSubreapers?(): Errno;
  socketPair(): Pair | Errno;
  /** Blocks until all is sent. Passes the descriptors that are not negative. */
  send(socket: number, bytes: Uint8Array, first: number, second: number, third: number): Errno;
  /** As `read`, but also gives the pid in the message's credentials, or else the descriptor in it, or -1. */
  receive(socket: number, into: Uint8Array, wantsPid: number): Pair | Errno;
  /** Gives a socket's other end its end of file. */
  endWriting(socket: number): Errno;
  /** A pseudo-terminal: our end, then the child's. */
  openTerminal(columns: number, rows: number): Pair | Errno;
  resizeTerminal(ours: number, columns: number, rows: number): Errno;
  /** Types Ctrl-D, but never at a prompt for a secret. 1 if somebody waits at one, else 0. */
  repeatEndOfInput(ours: number): number;
  /** For our own terminal, in raw mode. */
  keepSignalKeys?(fd: number): Errno;
  resizePipe(fd: number, bytes: number): number;
  memoryFile(): number;
  pidfdOpen?(pid: number): number;
  pidfdSignal(pidfd: number, signal: number): Errno;
  /** Copies the process's environment if it fits, and returns its size. */
  environment(into: Uint8Array): number;
  /** Equal for two calls only if a child would inherit the same state. */
  inheritance(): number;
}

let loaded: Loaded<Addon> | undefined;

function load(): Loaded<Addon> {
  loaded ??= process.platform === 'win32' ? { failure: 'Windows has an addon of its own' } : loadAddon<Addon>();
  return loaded;
}

function required(): { addon: Addon; folder: string } {
  const result = load();
  if ('failure' in result) throw new Error(`brood needs its addon here, but ${result.failure}`);
  return result;
}

/** Why there is no addon, or undefined if there is one. */
export function addonFailure(): string | undefined {
  const result = load();
  return 'failure' in result ? result.failure : undefined;
}

export function addon(): Addon {
  return required().addon;
}

export function keeperPath(): string {
  return join(required().folder, 'brood-keeper');
}
