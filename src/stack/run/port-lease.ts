/** Free ports that stay free until a member uses them. */

import { causeOf, codeOf } from '../../sys/errno.ts';
import { closeServer, listenOnLoopback } from '../../sys/host/loopback.ts';
import { claimPort, ephemeralRange } from '../../sys/host/ports.ts';
import { StackError } from '../errors.ts';

const LOWEST = 20_000;
const ATTEMPTS = 500;

/** Below the kernel's own range, where no outgoing connection can take the port before its member has started. */
function candidate(): number {
  const [ephemeral] = ephemeralRange();
  const end = ephemeral - LOWEST >= 4000 ? ephemeral : 65_536;
  return LOWEST + Math.floor(Math.random() * (end - LOWEST));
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
    for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
      const port = candidate();
      const release = await claimPort(port);
      if (!release) continue;
      this.#claims.push(release);
      if (await isFree(port)) return port;
      this.#claims.pop()?.();
    }
    throw new StackError(`cannot find a free port: ${ATTEMPTS} were tried, from ${LOWEST} up.`);
  }

  release(): void {
    for (const release of this.#claims.splice(0)) release();
  }
}
