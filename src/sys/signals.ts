import { constants } from 'node:os';
import type { Exit } from './types.ts';

const NUMBERS: ReadonlyMap<string, number> = new Map(Object.entries(constants.signals));
// The C library keeps 32 and 33 for itself.
const RTMIN = 34;
const HIGHEST = process.platform === 'linux' ? 64 : Math.max(...NUMBERS.values());

export const SIGINT = 2;
export const SIGKILL = 9;
export const SIGPIPE = 13;
export const SIGTERM = 15;

export const signalNames: readonly string[] = [...NUMBERS.keys()];

/** Reads `'SIGTERM'`, `'term'`, `'SIGRTMIN+1'`, `'15'` or `15`. Undefined if there is no such signal. */
export function signalNumber(signal: unknown): number | undefined {
  if (typeof signal === 'number') {
    return Number.isInteger(signal) && signal >= 1 && signal <= HIGHEST ? signal : undefined;
  }
  if (typeof signal !== 'string') return undefined;
  const name = signal.toUpperCase().replace(/^SIG/, '');
  if (/^\d+$/.test(name)) return signalNumber(Number(name));
  const realTime = /^RT(?:MIN(\+\d+)?|(MAX)(-\d+)?)$/.exec(name);
  if (!realTime) return NUMBERS.get(`SIG${name}`);
  const number = realTime[2] ? HIGHEST + Number(realTime[3] ?? 0) : RTMIN + Number(realTime[1] ?? 0);
  return number >= RTMIN ? signalNumber(number) : undefined;
}

export function signalName(signal: number): string {
  for (const [name, number] of NUMBERS) if (number === signal) return name;
  if (signal < RTMIN) return `SIG${signal}`;
  return signal === RTMIN ? 'SIGRTMIN' : `SIGRTMIN+${signal - RTMIN}`;
}

/** Reads the raw wait status of a process that has ended. */
export function exitOf(status: number): Exit {
  const signal = status & 0x7f;
  return signal === 0 ? { code: (status >> 8) & 0xff, signal: null } : { code: null, signal };
}
