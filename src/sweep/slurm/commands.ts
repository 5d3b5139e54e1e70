/** Slurm's own commands. `sacct` is not among them: it needs a database that not every cluster has. */

import { ProcessError, SpawnError } from '../../process/errors.ts';
import { spawn } from '../../process/spawn.ts';
import { ConfigError } from '../../stack/errors.ts';
import { slurmEnvironment } from '../../stack/run/slurm-limit.ts';

/** With MaxJobCount, sbatch would sleep and try again for two minutes. A smaller array may fit at once. */
const WAITS_FOR_ROOM = /temporarily unable to accept job|job queue full/i;
const QUEUE_FULL = /Submit\w*Limit|(Max|Grp)Submit|Resource temporarily unavailable/i;
/** Faults of the controller, the network, munge or the name service. */
const PASSING =
  /Unable to contact|timed out|Zero Bytes|Connection (refused|reset)|connect failure|standby mode|Unexpected message|Communication|authentication|Invalid user|dependency problem|Unable to create job record|I\/O error|temporarily disabled/i;

export class SlurmError extends ConfigError {
  /**
   * `'full'`: the queue has no room for this many tasks. `'passing'`: it may work later, and may even have worked.
   * `'refused'`: Slurm has said no.
   */
  readonly kind: 'full' | 'passing' | 'refused';

  constructor(kind: SlurmError['kind'], message: string, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
  }
}

export interface QueueEntry {
  jobId: string;
  /** NaN for a row that stands for a whole array. */
  index: number;
  state: string;
  /** Why it is pending. */
  reason: string;
  /** The path of its batch script. */
  command: string;
}

function failure(program: string, text: string): SlurmError {
  if (WAITS_FOR_ROOM.test(text) || QUEUE_FULL.test(text)) return new SlurmError('full', text);
  return PASSING.test(text)
    ? new SlurmError('passing', text)
    : new SlurmError('refused', `${program} refused: ${text}`);
}

async function slurm(argv: [string, ...string[]], signal?: AbortSignal): Promise<{ stdout: string; stderr: string }> {
  const [program] = argv;
  const said: string[] = [];
  try {
    // In a session of its own, a Ctrl-C cannot end sbatch between a job's submission and our hearing of it.
    const child = spawn(argv, { env: slurmEnvironment(), group: 'session', stdin: 'ignore', timeout: '2m', signal });
    for await (const line of child.lines('stderr')) {
      said.push(line);
      if (WAITS_FOR_ROOM.test(line)) void child.stop();
    }
    const { code, stdout } = await child.wait();
    const stderr = said.join('\n');
    if (code === 0) return { stdout, stderr };
    if (code === null && !WAITS_FOR_ROOM.test(stderr)) throw new SlurmError('passing', `${program} was killed`);
    throw failure(program, stderr || `exit code ${code}`);
  } catch (error) {
    if (error instanceof SpawnError && error.syscall === 'execve')
      throw new SlurmError('refused', `--slurm needs Slurm's commands, but ${error.message}`, { cause: error });
    // A login node may be out of processes for a moment.
    if (error instanceof SpawnError || error instanceof ProcessError) throw new SlurmError('passing', error.message);
    throw error;
  }
}

/** How many tasks one array may have. */
export async function arrayLimit(signal: AbortSignal): Promise<number> {
  await slurm(['sbatch', '--version'], signal);
  const { stdout } = await slurm(['scontrol', 'show', 'config'], signal);
  const limits = [/^MaxArraySize\s*=\s*(\d+)/m, /\bmax_array_tasks=(\d+)/].map((pattern) =>
    Number(pattern.exec(stdout)?.[1] ?? Infinity),
  );
  if (limits.includes(0)) throw new ConfigError('this cluster has job arrays turned off (MaxArraySize is 0).');
  return Math.min(...limits);
}

/** Resolves with the job's id. */
export async function sbatch(args: readonly string[], signal: AbortSignal): Promise<string> {
  const { stdout } = await slurm(['sbatch', '--parsable', ...args], signal);
  const jobId = /^(?:Submitted batch job )?(\d+)(;.*)?$/m.exec(stdout)?.[1];
  if (!jobId) throw new SlurmError('passing', `sbatch gave no job id, but: ${stdout.trim()}`);
  return jobId;
}

async function squeue(filter: string, signal?: AbortSignal): Promise<QueueEntry[]> {
  const flags = ['--noheader', '--all', '--array', '--states=all', '--format=%F %K %T %r|%o'];
  const { stdout, stderr } = await slurm(['squeue', ...flags, filter], signal);
  const rows = [...stdout.matchAll(/^(\d+) (\S+) (\S+) ([^|\n]*)\|(.*)$/gm)];
  // If the user's name cannot be looked up, squeue says so, lists nothing, and exits with 0.
  if (rows.length === 0 && /error/i.test(stderr)) throw new SlurmError('passing', stderr);
  return rows.map(([, jobId = '', index, state = '', reason = '', command = '']) => ({
    jobId,
    index: Number(index),
    state,
    reason,
    command,
  }));
}

/** All of this user's tasks, with those that have ended in the last minutes. */
export function tasksOfUser(signal?: AbortSignal): Promise<QueueEntry[]> {
  return squeue(`--user=${process.getuid?.()}`, signal);
}

export async function tasksOfJob(jobId: string, signal?: AbortSignal): Promise<QueueEntry[] | 'forgotten'> {
  try {
    return await squeue(`--jobs=${jobId}`, signal);
  } catch (error) {
    if (error instanceof SlurmError && /Invalid job id/i.test(error.message)) return 'forgotten';
    throw error;
  }
}

export async function scancel(jobIds: readonly string[], signal: AbortSignal): Promise<void> {
  if (jobIds.length > 0) await slurm(['scancel', ...jobIds], signal);
}
