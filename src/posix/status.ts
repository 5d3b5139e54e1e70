/** Reading a raw wait status. */

import * as is from '../values/validate.ts';

/** For `waitpid`: answer `[0, 0]` if the child still runs. */
export const WNOHANG = 1;
/** For `waitpid`: also tell of a child that has been stopped. */
export const WUNTRACED = 2;
/** For `waitpid`: also tell of a stopped child that has been continued. */
export const WCONTINUED = 8;

const CONTINUED = 0xffff;

function checked(status: number): number {
  return is.integer(status, 'status', -(2 ** 31), 2 ** 40);
}

/** Whether the child exited by itself. */
export function WIFEXITED(status: number): boolean {
  return WTERMSIG(status) === 0;
}

/** Its exit code, if it exited. */
export function WEXITSTATUS(status: number): number {
  return (checked(status) >> 8) & 0xff;
}

/** Whether a signal ended it. */
export function WIFSIGNALED(status: number): boolean {
  return WTERMSIG(status) !== 0 && WTERMSIG(status) !== 0x7f;
}

/** The number of that signal. */
export function WTERMSIG(status: number): number {
  return checked(status) & 0x7f;
}

/** Whether it dumped core. */
export function WCOREDUMP(status: number): boolean {
  return (checked(status) & 0x80) !== 0;
}

/** Whether it has been stopped. Only `WUNTRACED` gives such a status. */
export function WIFSTOPPED(status: number): boolean {
  return (checked(status) & 0xff) === 0x7f;
}

/** The number of the signal that stopped it. */
export function WSTOPSIG(status: number): number {
  return WEXITSTATUS(status);
}

/** Whether it has been continued. Only `WCONTINUED` gives such a status. */
export function WIFCONTINUED(status: number): boolean {
  return checked(status) === CONTINUED;
}
