/** What the signals that brood gets mean for a run. */

import { parentRepeatsSignals } from '../sys/self.ts';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;
const REPEAT_MS = 500;

export interface SignalTarget {
  /** Tear down. */
  end(signal: NodeJS.Signals): void;
  /** Skip the grace. */
  kill(): void;
}

export function handleSignals(target: SignalTarget): void {
  let firstAt: number | undefined;
  for (const signal of ENDING_SIGNALS) {
    process.on(signal, () => {
      if (firstAt === undefined) {
        firstAt = performance.now();
        target.end(signal);
      } else if (signal === 'SIGINT' && !(performance.now() - firstAt < REPEAT_MS && parentRepeatsSignals())) {
        target.kill();
      }
    });
  }
}
