/** What the back ends, and the code that explains their failures, must agree on. */

import type { Usage } from './types.ts';

/** Searched when the child has no PATH. native/common/launch.c has the same. */
export const DEFAULT_PATH = '/usr/local/bin:/usr/bin:/bin';

/** How much is still read from a pipe once its tree is gone: a process outside may write on for ever. */
export const MAX_DRAIN_BYTES = 16 * 1024 * 1024;

/** Where nothing was measured. */
export function noUsage(): Usage {
  return { userMs: 0, systemMs: 0, maxRssBytes: 0 };
}

/** Bun has Node's modules and Node-API, but no libuv. */
export const isBun = 'bun' in process.versions;
