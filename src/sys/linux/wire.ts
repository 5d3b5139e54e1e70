/** The byte layouts of native/common/command.h and native/keeper/protocol.h. */

import { SystemError } from '../errno.ts';
import { type ChildFds, NO_FD } from '../stdio.ts';
import type { Launch, StopPolicy, TreeLaunch, Usage, User } from '../types.ts';
import { environmentBlock } from './environ.ts';
import type { Mark } from './marks.ts';

export const Order = {
  start: 1,
  stop: 2,
  signal: 3,
  pause: 4,
  resume: 5,
  keepOutput: 6,
  stopAfter: 7,
  failsafe: 8,
  extra: 9,
  gate: 10,
} as const;
export const Kind = { started: 1, failed: 2, exited: 3, killed: 4, survivor: 5, done: 6, told: 7 } as const;
export const Flag = { told: 1, retired: 2, ignoredInterrupt: 4 } as const;
export const REPORT_BYTES = 64;
/** Our group, for a keeper inside an isolated run. */
export const OUTER_GROUP = 2 ** 31 - 1;

const PLACEMENT = { inherit: 0, new: 1, session: 2, terminal: 3 } as const;
const TARGET = { group: 0, process: 1, leftovers: 2, savers: 3 } as const;
const LEFTOVERS = { stop: 0, wait: 1, release: 2 } as const;
const STEPS = ['fork', 'setpgid', 'dup2', 'chdir', 'execve', 'setgid', 'setuid'];
const ORDER_FIELDS = 9;
const ORDER_BYTES = ORDER_FIELDS * 4;
const HEADER_FIELDS = 7;
const HEADER_BYTES = HEADER_FIELDS * 4;
const SAME_ID = -1;
const MAX_COMMAND_BYTES = 8 << 20;
const MAX_INT = 2 ** 31 - 1;

// Node's pool aligns its slices, so they can be viewed as integers, in the machine's own byte order.
function integersOf(bytes: Buffer, offset: number, count: number): Int32Array {
  return new Int32Array(bytes.buffer, bytes.byteOffset + offset, count);
}

/** With `joined` 0, a child that inherits its group stays in its parent's. `room` bytes in front stay free. */
export function encodeCommand(
  launch: Omit<Launch, 'stdio'> & { user?: User | undefined },
  joined: number,
  terminal?: number,
  room = 0,
): Buffer {
  const strings = `${launch.file}\0${launch.cwd ?? ''}\0${launch.argv.join('\0')}\0`;
  const environment = environmentBlock(launch.env);
  const size = HEADER_BYTES + Buffer.byteLength(strings) + environment.length;
  if (size > MAX_COMMAND_BYTES) throw new SystemError('E2BIG', 'execve');

  const bytes = Buffer.allocUnsafe(room + size);
  const placement = PLACEMENT[terminal === undefined ? launch.group : 'terminal'];
  const [uid, gid] = [launch.user?.uid ?? SAME_ID, launch.user?.gid ?? SAME_ID];
  const header = [placement, joined, terminal ?? 0, Number(launch.search), launch.argv.length, uid, gid];
  integersOf(bytes, room, HEADER_FIELDS).set(header);
  bytes.write(strings, room + HEADER_BYTES);
  bytes.set(environment, bytes.length - environment.length);
  return bytes;
}

function toInteger(ms: number): number {
  return Math.min(Math.ceil(ms), MAX_INT);
}

function stopFields({ signal, to, graceMs }: StopPolicy): number[] {
  return [signal, TARGET[to], toInteger(graceMs)];
}

function passedBits(fds: readonly number[]): number {
  return fds.reduce((bits, fd, slot) => (fd === NO_FD ? bits : bits | (1 << slot)), 0);
}

export function encodeStart(launch: TreeLaunch, joined: number, fds: ChildFds, mark: Mark | undefined): Buffer {
  const terminal = launch.tty === true ? launch.stdio.indexOf('pipe') : undefined;
  const bytes = encodeCommand(launch, joined, terminal, ORDER_BYTES);
  const fields = [Order.start, ...stopFields(launch.stop), LEFTOVERS[launch.leftovers], passedBits(fds)];
  integersOf(bytes, 0, ORDER_FIELDS).set([...fields, bytes.length - ORDER_BYTES, mark?.run ?? 0, mark?.tree ?? 0]);
  return bytes;
}

export function encodeOrder(kind: number, ...fields: number[]): Buffer {
  const bytes = Buffer.alloc(ORDER_BYTES);
  integersOf(bytes, 0, ORDER_FIELDS).set([kind, ...fields]);
  return bytes;
}

export function encodeStop(policy: StopPolicy): Buffer {
  return encodeOrder(Order.stop, ...stopFields(policy));
}

/** One descriptor goes with it. */
export function encodeKeepOutput(): Buffer {
  return encodeOrder(Order.keepOutput, 0, 0, 0, 0, 1);
}

/** Two descriptors go with it. */
export function encodeFailsafe(): Buffer {
  return encodeOrder(Order.failsafe, 0, 0, 0, 0, 3);
}

/** One descriptor goes with it. */
export function encodeExtra(target: number): Buffer {
  return encodeOrder(Order.extra, 0, 0, 0, target, 1);
}

export function encodeGate(fds: readonly number[]): Buffer {
  return encodeOrder(Order.gate, 0, 0, 0, 0, passedBits(fds));
}

export function encodeStopAfter(otherKeeper: number, limitMs: number): Buffer {
  return encodeOrder(Order.stopAfter, 0, 0, toInteger(limitMs), otherKeeper);
}

export function launchFailure(errno: number, step: number): SystemError {
  return new SystemError(errno, STEPS[step] ?? 'spawn');
}

/** One report, read in place. */
export class Report {
  readonly bytes = Buffer.alloc(REPORT_BYTES);
  /** As we know it. The reader sets it. */
  pid = 0;
  readonly #integers = new Int32Array(this.bytes.buffer, 0, 6);
  readonly #times = new Float64Array(this.bytes.buffer, 24, 2);

  get kind(): number {
    return this.#integers[0] ?? 0;
  }
  /** As its keeper knows it. */
  get innerPid(): number {
    return this.#integers[1] ?? 0;
  }
  get status(): number {
    return this.#integers[2] ?? 0;
  }
  get flags(): number {
    return this.#integers[3] ?? 0;
  }
  get count(): number {
    return this.#integers[4] ?? 0;
  }
  get usage(): Usage {
    return { userMs: this.#times[0] ?? 0, systemMs: this.#times[1] ?? 0, maxRssBytes: (this.#integers[5] ?? 0) * 1024 };
  }
  get name(): string {
    return this.bytes.toString('utf8', 40, this.bytes.indexOf(0, 40));
  }
}
