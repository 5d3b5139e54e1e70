/** Free ports that stay free until a member uses them. */

import { causeOf, codeOf } from '../../sys/errno.ts';
import { closeServer, listenOnLoopback } from '../../sys/host/loopback.ts';
import { claimPort, ephemeralRange } from '../../sys/host/ports.ts';
import { StackError } from '../errors.ts';

/** Below this are the ports that programs are known by. */
const PREFERRED = 20_000;
const UNPRIVILEGED = 1024;
const HIGHEST = 65_535;
const ATTEMPTS_PER_RANGE = 2000;

/** Those outside the kernel's own range come first: no outgoing connection can take one before its member has started. */
function* candidates(): Generator<number, void> {
  const [low, high] = ephemeralRange();
  const ranges = [
    [PREFERRED, low - 1],
    [high + 1, HIGHEST],
    [UNPRIVILEGED, Math.min(low, PREFERRED) - 1],
    [low, high],
  ] as const;
  for (const [first, last] of ranges) {
    const size = last - first + 1;
    const offset = Math.floor(Math.random() * size);
    for (let step = 0; step < Math.min(size, ATTEMPTS_PER_RANGE); step++) yield first + ((offset + step) % size);
  }
}

async function isFree(port: number): Promise<boolean> {
  try {
    await Promise.all((await listenOnLoopback(port)).map(closeServer));
    return true;
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE' || codeOf(error) === 'EACCES') return false;
    throw new StackError(`cannot listen on 127.0.0.1: ${causeOf(error)}.`);
  }
}

/** The ports of one run. No other run on this machine gets them until they are released. */
export class PortLease {
  readonly #claims: (() => void)[] = [];

  async take(): Promise<number> {
    for (const port of candidates()) {
      const release = await claimPort(port);
      if (!release) continue;
      this.#claims.push(release);
      if (await isFree(port)) return port;
      this.#claims.pop()?.();
    }
    throw new StackError('cannot find a free port: all that were tried are in use.');
  }

  release(): void {
    for (const release of this.#claims.splice(0)) release();
  }
}
