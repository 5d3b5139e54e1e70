/** Turns a launch's stdio into descriptors: three for the child, and our ends of the pipes among them. */

import type { Launch, Sink, Source } from './types.ts';

/** Stands for the null device. */
export const NO_FD = -1;

export type ChildFds = [stdin: number, stdout: number, stderr: number];

export interface FdSink extends Sink {
  /** Closes it at once, without what `close` may still write. */
  destroy(): void;
}

export interface FdSource extends Source {
  readonly fd: number;
}

/** Our ends of a child's pipes. */
export interface OpenPipes<In extends FdSink, Out extends FdSource> {
  stdin: In | null;
  stdout: Out | null;
  stderr: Out | null;
}

/** How a back end makes pipes, and wraps our ends of them. */
export interface PipeFactory<In extends FdSink, Out extends FdSource> {
  /** `ours` is the end, if any, that we will use ourselves. */
  pipe(ours: 0 | 1 | undefined): [number, number];
  close(fd: number): void;
  sink(fd: number): In;
  source(fd: number): Out;
  /** Serves `'pipe'` with a terminal instead. It adds our end to `pipes`, and returns the child's. */
  terminal?: ((slot: number, pipes: OpenPipes<In, Out>) => number) | undefined;
}

export interface OpenStdio<In extends FdSink, Out extends FdSource> {
  fds: ChildFds;
  pipes: OpenPipes<In, Out>;
  /** Closes the child's ends of the pipes, which it has by now or will never get. */
  release(): void;
}

export function closePipes({ stdin, stdout, stderr }: OpenPipes<FdSink, FdSource>): void {
  stdin?.destroy();
  stdout?.close();
  stderr?.close();
}

/** If it throws, nothing stays open. */
export function openStdio<In extends FdSink, Out extends FdSource>(
  stdio: Launch['stdio'],
  factory: PipeFactory<In, Out>,
): OpenStdio<In, Out> {
  const pipes: OpenPipes<In, Out> = { stdin: null, stdout: null, stderr: null };
  const fds: ChildFds = [NO_FD, NO_FD, NO_FD];
  const childEnds: number[] = [];

  const openPipe = (slot: number, isLink: boolean): number => {
    const [readEnd, writeEnd] = factory.pipe(isLink ? undefined : slot === 0 ? 1 : 0);
    const childEnd = slot === 0 ? readEnd : writeEnd;
    childEnds.push(childEnd);
    if (slot === 0) pipes.stdin = factory.sink(writeEnd);
    else pipes[slot === 1 ? 'stdout' : 'stderr'] = factory.source(readEnd);
    return childEnd;
  };
  const release = (): void => {
    for (const fd of childEnds.splice(0)) factory.close(fd);
    if (typeof stdio[0] === 'object') stdio[0].close();
  };

  try {
    for (let slot = 0; slot < 3; slot++) {
      const wanted = stdio[slot];
      if (wanted === 'pipe') fds[slot] = factory.terminal?.(slot, pipes) ?? openPipe(slot, false);
      else if (wanted === 'link') fds[slot] = openPipe(slot, true);
      else if (wanted === 'stdout') fds[slot] = fds[1];
      else if (typeof wanted === 'number') fds[slot] = wanted;
      else if (typeof wanted === 'object') fds[slot] = (wanted as FdSource).fd;
    }
    return { fds, pipes, release };
  } catch (error) {
    closePipes(pipes);
    release();
    throw error;
  }
}

/** Calls `start` with the child's descriptors and then closes them. If anything throws, nothing stays open. */
export function withStdio<In extends FdSink, Out extends FdSource, T>(
  stdio: Launch['stdio'],
  factory: PipeFactory<In, Out>,
  start: (fds: ChildFds) => T,
): { started: T; pipes: OpenPipes<In, Out> } {
  const { fds, pipes, release } = openStdio(stdio, factory);
  try {
    return { started: start(fds), pipes };
  } catch (error) {
    closePipes(pipes);
    throw error;
  } finally {
    release();
  }
}
