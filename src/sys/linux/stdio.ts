/** Turns a launch's stdio into descriptors: three for the child, and our ends of the pipes among them. */

import { isatty } from 'node:tty';
import { addon } from '../addon.ts';
import { checked } from '../errno.ts';
import type { Launch, Pipes } from '../types.ts';
import { PipeSink, PipeSource } from './pipes.ts';
import { close } from './poller.ts';
import { TerminalSink, TerminalSource } from './terminal.ts';

export const NO_FD = -1;

export interface NativePipes extends Pipes {
  stdin: PipeSink | null;
  stdout: PipeSource | null;
  stderr: PipeSource | null;
}

export interface ChildDescriptors {
  /** `NO_FD` stands for /dev/null. */
  fds: [number, number, number];
  /** Which of the three is a pseudo-terminal, if any. */
  terminal: number | undefined;
}

function terminalSize(): [number, number] {
  const ours = isatty(1) ? process.stdout : undefined;
  return [ours?.columns || 80, ours?.rows || 24];
}

/** Calls `start` with the child's descriptors and then closes them. If anything throws, nothing stays open. */
export function withStdio<T>(
  stdio: Launch['stdio'],
  tty: boolean,
  start: (child: ChildDescriptors) => T,
): { started: T; pipes: NativePipes } {
  const pipes: NativePipes = { stdin: null, stdout: null, stderr: null };
  const child: ChildDescriptors = { fds: [NO_FD, NO_FD, NO_FD], terminal: undefined };
  const temporary: number[] = [];
  let terminal: [ours: number, theirs: number] | undefined;

  const openPipe = (slot: number): number => {
    const [readEnd, writeEnd] = checked<[number, number]>(addon().pipe(), 'pipe');
    if (slot === 0) pipes.stdin = new PipeSink(writeEnd);
    else pipes[slot === 1 ? 'stdout' : 'stderr'] = new PipeSource(readEnd);
    const theirs = slot === 0 ? readEnd : writeEnd;
    temporary.push(theirs);
    return theirs;
  };

  const openTerminal = (slot: number): number => {
    if (!terminal) {
      terminal = checked<[number, number]>(addon().openTerminal(...terminalSize()), 'openpty');
      // A terminal has one output, whichever stream writes to it.
      pipes.stdout = new TerminalSource(...terminal);
      child.terminal = slot;
    }
    const [ours, theirs] = terminal;
    if (slot === 0) pipes.stdin = new TerminalSink(checked(addon().duplicate(ours), 'dup'));
    return theirs;
  };

  try {
    for (let slot = 0; slot < 3; slot++) {
      const wanted = stdio[slot];
      if (wanted === 'pipe') child.fds[slot] = tty ? openTerminal(slot) : openPipe(slot);
      else if (wanted === 'link') child.fds[slot] = openPipe(slot);
      else if (wanted === 'stdout') child.fds[slot] = child.fds[1];
      else if (typeof wanted === 'number') child.fds[slot] = wanted;
      else if (wanted instanceof PipeSource) child.fds[slot] = wanted.fd;
    }
    return { started: start(child), pipes };
  } catch (error) {
    pipes.stdin?.destroy();
    pipes.stdout?.close();
    pipes.stderr?.close();
    throw error;
  } finally {
    for (const fd of temporary) close(fd);
    if (stdio[0] instanceof PipeSource) stdio[0].close();
  }
}
