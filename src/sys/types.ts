/** The line between the platform and everything above it. A back end implements `Backend`. */

/** Takes what a `Source` reads. */
export interface Reader {
  /** `chunk` is overwritten after the call: copy what must be kept. */
  data(chunk: Buffer): void;
  end(): void;
}

/** The reading end of a child's output. */
export interface Source {
  start(reader: Reader): void;
  pause(): void;
  resume(): void;
  /** Whether waiting for output keeps the event loop alive. It does not at first. */
  holdLoop(held: boolean): void;
  /** Closes the pipe and ends the reader. */
  close(): void;
}

/** The writing end of a child's input. One write at a time. */
export interface Sink {
  /** `accepted` is false once nobody reads any more. */
  write(chunk: Uint8Array, done: (accepted: boolean) => void): void;
  /** Gives the child its end of file. */
  close(): void;
}

export interface Environment {
  inherit: boolean;
  /** `undefined` removes a variable. */
  changes: Readonly<Record<string, string | undefined>> | undefined;
}

/** `'stdout'` is for stderr alone. A `'link'` is a stdout whose `Source` is not read, but given to another child as stdin. */
export type Stdio = 'pipe' | 'link' | 'ignore' | 'stdout' | number | Source;

/** Where a child stands: in the caller's process group, in a new one, or in a new session. */
export type Group = 'inherit' | 'new' | 'session';

/** What happens to descendants that outlive a command which ended by itself. */
export type Leftovers = 'stop' | 'wait' | 'release';

export interface Program {
  file: string;
  argv: readonly string[];
  /** Whether a file without a slash is looked up in the child's PATH. */
  search: boolean;
  /** Windows: the arguments are written already as the program will read them. */
  verbatim?: boolean | undefined;
}

/** The ids that a child takes. One that is undefined stays the caller's. */
export interface User {
  uid: number | undefined;
  gid: number | undefined;
}

export interface TerminalSize {
  columns: number;
  rows: number;
}

export interface Launch extends Program {
  cwd: string | undefined;
  env: Environment;
  group: Group;
  stdio: readonly [Stdio, Stdio, Stdio];
}

export interface StopPolicy {
  signal: number;
  /**
   * `'leftovers'`: something else will end the command, and only what outlives it gets the signal.
   * `'savers'`: each program gets the signal that lets it save, and what it needs for that is held back.
   */
  to: 'group' | 'process' | 'leftovers' | 'savers';
  graceMs: number;
}

/** Those of an isolated run. Only the back end with keepers has them. */
export interface Namespaces {
  /** Of their process 1. */
  readonly pid: number;
  /** They last while somebody holds this descriptor. Only the run's own launcher has it. */
  readonly lifeline?: number | undefined;
}

export interface TreeLaunch extends Launch {
  /** `'output'`: its outputs are a terminal, but not its controlling one, so it can stay in the caller's group. */
  tty: boolean | 'output';
  leftovers: Leftovers;
  stop: StopPolicy;
  /** Marks its processes as those of one run of a stack, where the back end can. */
  runMark: number | undefined;
  inside: Namespaces | undefined;
  /** If we die, its output is read and dropped, where the back end can, so that writing does not kill it. */
  keepsOutput: boolean | undefined;
  /** Undefined: that of our own terminal. */
  size: Partial<TerminalSize> | undefined;
  user: User | undefined;
  /** Descriptors beyond the standard three, by the child's number for them. A `'pipe'` carries data both ways. */
  extras: ReadonlyMap<number, number | 'pipe'> | undefined;
  /** It is executed only once this one has been. If that cannot be, both fail. */
  follows: Tree | undefined;
}

/** How a process ended. Both are null if it has not: it may not be signalled, and was left running. */
export interface Exit {
  code: number | null;
  signal: number | null;
}

/** What a tree has used, counting every process that was waited for. */
export interface Usage {
  /** CPU time in user mode. */
  userMs: number;
  /** CPU time in the kernel. */
  systemMs: number;
  /** The peak resident memory of its largest process. */
  maxRssBytes: number;
}

/** A process that a report names. */
export interface NamedProcess {
  pid: number;
  /** The kernel's short name for it. */
  name: string;
}

/** A live process. */
export interface ProcessInfo {
  pid: number;
  /** Its parent. That of a command, and of a descendant whose own parent has ended, is the keeper. */
  ppid: number;
  pgid: number;
  sid: number;
  /** Its arguments, joined by spaces. */
  command: string;
  /** CPU time so far, with that of the children it has waited for. */
  cpuMs: number;
  /** Resident memory now. */
  rssBytes: number;
}

export interface Outcome extends Exit {
  /** Whether the command still ran when it was told to stop. */
  told: boolean;
  usage: Usage;
  leftovers: number;
  killed: NamedProcess[];
  survivors: NamedProcess[];
  keeperLost: boolean;
  /** Somebody whom `'savers'` gave SIGINT had to be killed. */
  ignoredInterrupt?: boolean;
}

export interface TreeListener {
  /** With this, `start` need not wait until the program has been executed. If that fails, this comes in place of `done`. */
  failed?: ((error: unknown) => void) | undefined;
  /** It waits for a password at its terminal, whose input has ended. */
  unanswered(): void;
  /** The stop signal has been sent. */
  told(): void;
  /** The command has ended by itself, and its leftovers are about to be stopped. */
  exited(exit: Exit): void;
  /** The tree is empty, its sources have ended and its sink is closed. */
  done(outcome: Outcome): void;
}

export interface Pipes {
  readonly stdin: Sink | null;
  readonly stdout: Source | null;
  readonly stderr: Source | null;
}

/** Our end of a socket to a child. */
export interface TwoWay {
  readonly source: Source;
  readonly sink: Sink;
}

/** A running command and its descendants. After `done`, the methods do nothing. */
export interface Tree extends Pipes {
  /** These two are known only to a caller that has waited for the start. */
  readonly pid: number;
  readonly pgid: number;
  /** The command's number inside an isolated run. */
  readonly innerPid?: number;
  /** The launch's extras that are `'pipe'`. */
  readonly extras: ReadonlyMap<number, TwoWay>;
  /** For a tree with a terminal. */
  resize(size: TerminalSize): void;
  signal(signal: number): void;
  /** A second call can only shorten the grace, or send the signal that `'leftovers'` has held back. */
  stop(policy: StopPolicy): void;
  setPaused(paused: boolean): void;
  list(): ProcessInfo[];
  /** If we die, it is stopped only once `first` is gone, or after `limitMs`. */
  stopAfter(first: Tree | Namespaces, limitMs: number): void;
}

export interface Backend {
  /** Throws a `SystemError` if it cannot. It calls the listener only after it has returned. */
  start(launch: TreeLaunch, listener: TreeListener): Tree;
  /** Blocks the thread, and serves only what `work` starts, until that is done. Not every back end can. */
  block?(work: (done: () => void) => void): void;
  /** Says that this many commands are about to be started, so that their helpers can get ready side by side. */
  prepare(count: number): void;
  /** Ends the helpers that wait for the next command. For a process about to die without an 'exit' event. */
  stopIdleHelpers(): void;
}

/** A child without a keeper. `flags` are waitpid's WUNTRACED and WCONTINUED, with Linux's values. */
export interface DirectChild extends Pipes {
  readonly pid: number;
  /** Its next raw status if there is one, without waiting. After its end it is reaped, and must not be asked again. */
  poll(flags: number): number | undefined;
  /** Calls back once, when `poll` is worth trying. */
  watch(flags: number, callback: () => void): { holdLoop(held: boolean): void };
  /** Nobody will ask: reaps it when it ends. */
  forget(): void;
}

/** The system calls behind `brood/posix`. Each throws a `SystemError`. */
export interface ClassicCalls {
  start(launch: Launch): DirectChild;
  pipe(): [number, number];
  getpgid(pid: number): number;
  setpgid(pid: number, pgid: number): void;
  getsid(pid: number): number;
  setsid(): number;
}
