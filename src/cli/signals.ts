/** What the signals that brood gets mean for a run. */

import { performance } from '../sys/clock.ts';
import { isUnderNohup, parentRepeatsSignals } from '../sys/host/self.ts';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGBREAK'] as const;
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
      if (signal === 'SIGHUP' && isUnderNohup()) return;
      if (firstAt === undefined) {
        firstAt = performance.now();
        target.end(signal);
      } else if (signal === 'SIGINT' && !(performance.now() - firstAt < REPEAT_MS && parentRepeatsSignals())) {
        target.kill();
      }
    });
  }
}

/** Slurm warns a job with one of these before its time is up. */
export function handleWarnings(forward: (signal: NodeJS.Signals) => void): void {
  for (const signal of ['SIGUSR1', 'SIGUSR2'] as const) process.on(signal, () => forward(signal));
}

/** Ctrl-Z and `fg`. Members have sessions of their own, which the terminal does not reach. */
export function handleJobControl(setPaused: (paused: boolean) => void): void {
  // PID 1 cannot stop itself, and nobody would continue the stack.
  if (process.pid === 1) return;
  process.on('SIGTSTP', () => {
    setPaused(true);
    process.kill(process.pid, 'SIGSTOP');
    setPaused(false);
  });
}
