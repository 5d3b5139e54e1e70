/** Our own terminal's keyboard. */

import { addon, addonFailure } from '../addon.ts';
import { readProc } from '../linux/proc.ts';

/** A job in the background is stopped if it reads its terminal, or changes its mode. True where that cannot be told. */
export function isInForeground(): boolean {
  const [, , group, , , foreground] = readProc('self/stat').replace(/.*\) /s, '').split(' ');
  return group === foreground || foreground === '-1';
}

/** `'keys'` has each key as it is pressed, but for Ctrl-C and its like, where those can be kept as signals. */
export function setKeyboardMode(mode: 'lines' | 'keys' | 'raw'): void {
  const ignore = (): void => {};
  // It fails once the terminal has hung up, and then there is nothing to set.
  process.stdin.on('error', ignore);
  process.stdin.setRawMode(false);
  if (mode !== 'lines') process.stdin.setRawMode(true);
  process.stdin.off('error', ignore);
  if (mode === 'keys' && !addonFailure()) addon().keepSignalKeys?.(0);
}
