/** The back end for Windows: each tree is a Job Object, which the kernel ends when its owner's handle is closed. */

import { unsupported } from '../errno.ts';
import { PolledTree, type TreeHandle } from '../polled/tree.ts';
import { SIGINT, SIGKILL, SIGTERM, signalName } from '../signals.ts';
import type { Backend, Exit, NamedProcess, ProcessInfo, StopPolicy, Usage } from '../types.ts';
import { addon, type Handle, Start } from './addon.ts';
import { startProcess, watchExit } from './process.ts';

/** STATUS_CONTROL_C_EXIT: the code of a process that did not handle Ctrl-C or Ctrl-Break. */
const INTERRUPTED = 0xc000013a;
const TERMINATED = 1;

class JobHandle implements TreeHandle {
  readonly pid: number;
  readonly pgid: number;
  readonly #handle: Handle;
  #wasAsked: boolean | undefined;
  /** What our ending it is reported as. */
  #signal: number | undefined;

  constructor(pid: number, handle: Handle, leads: boolean) {
    this.pid = pid;
    this.pgid = leads ? pid : 0;
    this.#handle = handle;
  }

  onExit(callback: (exit: Exit) => void): void {
    const report = (): void => {
      const code = addon().exitCode(this.#handle) ?? TERMINATED;
      const signal = code === INTERRUPTED ? (this.#signal ?? SIGINT) : code === TERMINATED ? this.#signal : undefined;
      callback(signal === undefined ? { code, signal: null } : { code: null, signal });
    };
    watchExit(this.#handle, report).holdLoop(true);
  }

  count(): number {
    return addon().account(this.#handle)[0];
  }

  list(): ProcessInfo[] {
    const members = addon().members(this.#handle);
    return members.map(([pid, ppid, command, cpuMs, rssBytes]) => ({
      pid,
      ppid,
      pgid: this.pgid,
      sid: 0,
      command,
      cpuMs,
      rssBytes,
    }));
  }

  signal(signal: number): void {
    if (signal === SIGKILL || signal === SIGTERM) {
      if (addon().terminate(this.#handle, 0) === 0) this.#signal = signal;
    } else if (signalName(signal) !== 'SIGBREAK' || addon().interrupt(this.#handle) < 0) {
      throw unsupported(
        `Sending ${signalName(signal)}`,
        "Windows has SIGTERM and SIGKILL, and SIGBREAK for a child with group: 'new' on a console.",
      );
    }
  }

  /** Ctrl-Break is the only polite way, and reaches only a group of its own on our console. */
  ask({ signal }: StopPolicy): boolean {
    this.#wasAsked ??= signal !== SIGKILL && addon().interrupt(this.#handle) === 0;
    this.#signal = signal;
    return this.#wasAsked;
  }

  kill(): { hit: NamedProcess[]; refused: NamedProcess[] } {
    const members = this.list().map(({ pid, command }) => ({ pid, name: command }));
    if (this.#wasAsked !== false) this.#signal = SIGKILL;
    return addon().terminate(this.#handle, 1) === 0 ? { hit: members, refused: [] } : { hit: [], refused: members };
  }

  setPaused(): void {}

  release(): Usage {
    const [, userMs, systemMs, maxRssBytes] = addon().account(this.#handle);
    addon().release(this.#handle);
    return { userMs, systemMs, maxRssBytes };
  }
}

export const windowsBackend: Backend = {
  start: (launch, listener) => {
    if (launch.tty) throw unsupported('tty', 'Use pipes.');
    if (launch.extras)
      throw unsupported('A descriptor beyond the standard three (fds, ipc)', 'Use stdin and stdout, or a named pipe.');
    if (launch.user) throw unsupported('A change of user (uid, gid)', 'Start the command through runas or a service.');
    const { pid, handle, pipes } = startProcess(launch, Start.inJob);
    return new PolledTree(new JobHandle(pid, handle, launch.group !== 'inherit'), pipes, launch, listener);
  },
  prepare: () => {},
  stopIdleHelpers: () => {},
};
