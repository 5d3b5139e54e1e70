/** Which back end this process has. */

import { statSync } from 'node:fs';
import { addon, addonFailure, keeperPath } from './addon.ts';
import { unsupported } from './errno.ts';
import { nativeCalls } from './linux/classic.ts';
import { procIsOurs } from './linux/proc.ts';
import { keeperBackend } from './linux/tree.ts';
import { portableCalls } from './portable/classic.ts';
import { portableBackend } from './portable/tree.ts';
import type { Backend, ClassicCalls } from './types.ts';
import { noGroups, windowsCalls } from './windows/classic.ts';
import { windowsBackend } from './windows/tree.ts';

const WEAKNESS = 'daemons may escape, and nothing is stopped if this process is killed together with its guard';
const REMEDY =
  'Install the same release of brood, with its binaries, where this program can import it; a bundle can also have ' +
  "brood's folder prebuilds beside it. BROOD_BACKEND=portable accepts the weaker guarantee.";

/** How processes are kept here. */
export interface BackendInfo {
  /** `'linux'` has keepers and `'windows'` Job Objects. `'portable'` has only process groups, and promises less. */
  readonly name: 'linux' | 'windows' | 'portable';
  /** For `'portable'`, one line on why it is in use and what is weaker. */
  readonly warning: string | undefined;
}

function lacksBinaries(): boolean {
  return process.platform === 'linux' && (!!addonFailure() || !statSync(keeperPath(), { throwIfNoEntry: false }));
}

function whyNoKeepers(): string | undefined {
  if (process.platform !== 'linux') return `${process.platform} has no keepers`;
  const failure = addonFailure();
  if (failure) return failure;
  if (!statSync(keeperPath(), { throwIfNoEntry: false })) return 'the keeper is missing';
  if (addon().hasSubreapers?.() !== 0) return 'this kernel has no subreapers';
  return procIsOurs() ? undefined : "/proc is missing, or is another PID namespace's";
}

function choose(): BackendInfo & { trees: Backend; isMendable?: boolean } {
  const wanted = process.env.BROOD_BACKEND || undefined;
  if (wanted !== undefined && wanted !== 'portable')
    throw unsupported(`BROOD_BACKEND=${wanted}`, 'Set it to "portable", or unset it.');
  if (process.platform === 'win32') {
    if (wanted) throw unsupported('The portable back end, which needs process groups,', 'Unset BROOD_BACKEND.');
    return { name: 'windows', warning: undefined, trees: windowsBackend };
  }
  const why = wanted ? 'BROOD_BACKEND' : whyNoKeepers();
  if (why === undefined) return { name: 'linux', warning: undefined, trees: keeperBackend };
  const warning = `using the portable back end (${why}): ${WEAKNESS}`;
  return { name: 'portable', warning, trees: portableBackend, isMendable: !wanted && lacksBinaries() };
}

let chosen: ReturnType<typeof choose> | undefined;

function choice(): ReturnType<typeof choose> {
  chosen ??= choose();
  return chosen;
}

/** The back end in use. It is chosen when it is first needed; `BROOD_BACKEND=portable` forces the weaker one. */
export const backend: BackendInfo = {
  get name() {
    return choice().name;
  },
  get warning() {
    return choice().warning;
  },
};

let hasWarned = false;

/** For a caller that shows the warning itself. */
export function takeWarning(): string | undefined {
  hasWarned = true;
  return choice().warning;
}

export function currentBackend(): Backend {
  const { trees, warning, isMendable } = choice();
  if (isMendable && !hasWarned) {
    process.emitWarning(`brood is ${warning}. ${REMEDY}`, { code: 'BROOD_NO_BINARIES' });
    hasWarned = true;
  }
  return trees;
}

/** These need no keeper, so the addon serves wherever it has been built. */
export function classicCalls(): ClassicCalls {
  if (process.platform === 'win32') return windowsCalls;
  return addonFailure() ? portableCalls : nativeCalls;
}

/** Throws ENOSYS where there are no process groups. */
export function needGroups(call: string): void {
  if (process.platform === 'win32') noGroups(call);
}
