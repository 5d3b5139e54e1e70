import { isatty } from 'node:tty';
import { ConfigError } from '../stack/errors.ts';
import { isScreen } from './render/style.ts';

/** For what takes over the screen. */
export function needTerminal(command: string): void {
  if (!isatty(0) || !isScreen(1))
    throw new ConfigError(`${command} needs a terminal, and this is none. Use "brood ps" and "brood logs" instead.`);
  // A write fails once the terminal has hung up, and the SIGHUP ends us.
  process.stdout.on('error', () => {});
}
