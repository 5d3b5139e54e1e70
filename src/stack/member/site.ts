import type { Network } from '../../sys/host/loopback.ts';
import type { Namespaces } from '../../sys/types.ts';

/** Where a run's commands and probes take place. */
export interface Site {
  readonly runMark: number;
  /** If the run is isolated. */
  readonly inside: Namespaces | undefined;
  readonly network: Network;
}
