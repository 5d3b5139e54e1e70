/** Slurm's own commands. `sacct` is not among them: it needs a database that not every cluster has. */

import { ProcessError, SpawnError } from '../../process/errors.ts';
import { run } from '../../process/run.ts';
import { ConfigError } from '../../stack/errors.ts';
import { slurmEnvironment } from '../../stack/run/slurm-limit.ts';

const FINAL_STATES =
  /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|REVOKED|TIMEOUT)/;
const OURS = /^(--array|-a|--wrap|--wait$|-W$|--test-only|--chdir|-D|--clusters?(=|$)|-M)/;

export interface QueueEntry {
  jobId: string;
  index: number;
  state: string;
  /** The path of its batch script. */
  command: string;
}

export function isActive(state: string | undefined): boolean {
  return state !== undefined && !FINAL_STATES.test(state);
}

async function slurm(
  argv: string[],
  limit: { timeout: string } | { signal: AbortSignal } = { timeout: '2m' },
): Promise<string> {
  try {
    // In a session of its own, a Ctrl-C cannot end sbatch between a job's submission and our hearing of it.
    return (await run(argv, { env: slurmEnvironment(), group: 'session', ...limit })).stdout;
  } catch (error) {
    if (error instanceof SpawnError)
      throw new ConfigError(`--slurm needs Slurm's commands, but ${error.message}`, { cause: error });
    const cause = error instanceof ProcessError ? String(error.result.stderr).trim() || error.message : String(error);
    throw new ConfigError(`${argv[0]} refused: ${cause}`);
  }
}

/** The user's arguments for sbatch, made ready. */
export function sbatchArguments(given: readonly string[]): string[] {
  const args = given.flatMap((arg) => /^(--?[\w-]+)\s+(.*)$/s.exec(arg)?.slice(1) ?? [arg]);
  const taken = args.find((arg) => OURS.test(arg));
  if (taken) throw new ConfigError(`--sbatch ${taken}: brood cannot follow its array with this option. Leave it out.`);
  // Without the B, the warning goes to job steps alone, and brood runs in the batch script.
  return args.map((arg, index) => {
    const [, option, value = arg] = /^(--signal=)(.*)$/.exec(arg) ?? [];
    if ((!option && args[index - 1] !== '--signal') || /^R?BR?:/i.test(value)) return arg;
    return `${option ?? ''}B${/^R:/i.test(value) ? '' : ':'}${value}`;
  });
}

/** How many tasks one array may have. */
export async function arrayLimit(): Promise<number> {
  await slurm(['sbatch', '--version']);
  const config = await slurm(['scontrol', 'show', 'config']);
  const limits = [/^MaxArraySize\s*=\s*(\d+)/m, /\bmax_array_tasks=(\d+)/].map((pattern) =>
    Number(pattern.exec(config)?.[1] ?? Infinity),
  );
  if (limits.includes(0)) throw new ConfigError('this cluster has job arrays turned off (MaxArraySize is 0).');
  return Math.min(...limits);
}

/** Resolves with the job's id. While the queue is full, sbatch keeps trying. */
export async function sbatch(args: readonly string[], signal: AbortSignal): Promise<string> {
  const output = await slurm(['sbatch', '--parsable', ...args], { signal });
  const jobId = /^(\d+)(;.*)?$/m.exec(output)?.[1];
  if (!jobId) throw new ConfigError(`sbatch gave no job id, but: ${output.trim()}`);
  return jobId;
}

/** All of this user's array tasks, with those that have ended in the last minutes. To ask by id fails once a job is forgotten. */
export async function squeue(): Promise<QueueEntry[]> {
  const output = await slurm([
    'squeue',
    '--noheader',
    '--all',
    '--array',
    '--states=all',
    `--user=${process.getuid?.()}`,
    '--format=%F %K %T %o',
  ]);
  return [...output.matchAll(/^(\d+) (\d+) (\S+) (.*)$/gm)].map(([, jobId = '', index, state = '', command = '']) => ({
    jobId,
    index: Number(index),
    state,
    command,
  }));
}

export async function scancel(jobIds: readonly string[]): Promise<void> {
  if (jobIds.length > 0) await slurm(['scancel', ...jobIds]);
}
