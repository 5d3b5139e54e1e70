import { performance } from '../sys/clock.ts';
import { SIGPIPE } from '../sys/signals.ts';
import { refuse } from '../values/validate.ts';
import { showCommand, toProgram } from './command.ts';
import { toSpawnError } from './diagnose.ts';
import type { Execution } from './execution.ts';
import { capture } from './io/capture.ts';
import { type Target, withFiles } from './io/redirect.ts';
import type { CommandLike, Encoding, Options } from './options.ts';
import type { AnyResult, Output, Result } from './result.ts';
import { parseOptions, type Settings } from './settings.ts';

interface Stage {
  execution: Execution;
  result: Promise<AnyResult>;
}

/** Starts each stage in turn, into `stages`, so that the caller can stop them if one throws. */
function startStages(commands: readonly CommandLike[], settings: Settings, stages: Stage[]): void {
  // Opened once: all stages share stderr, and a wrong path is found before anything runs.
  withFiles(settings.stdio, settings.cwd, ([stdin, stdout, stderr]) => {
    for (const [index, command] of commands.entries()) {
      const isLast = index === commands.length - 1;
      const follows = stages.at(-1)?.execution.tree;
      const stdio: [Target, Target, Target] = [
        follows?.stdout ?? stdin,
        isLast ? stdout : 'link',
        // An earlier stage's complaints are not input for the next.
        stderr === 'stdout' && !isLast ? stdout : stderr,
      ];
      let done!: (result: AnyResult) => void;
      const result = new Promise<AnyResult>((resolve) => {
        done = resolve;
      });
      const own = { ...settings, stdio, input: index === 0 ? settings.input : undefined, follows };
      const execution = capture(command, own, !isLast, done);
      execution.onInterrupt = () => void stopAll(stages);
      stages.push({ execution, result });
    }
  });
}

/** Last first, so that no stage takes the end of the one before it for the end of its input. */
async function stopAll(stages: readonly Stage[]): Promise<void> {
  for (const { execution } of stages.toReversed()) await execution.tell();
}

function join(outputs: (string | Buffer)[]): string | Buffer {
  const filled = outputs.filter(({ length }) => length > 0);
  if (filled.length <= 1) return filled[0] ?? outputs[0] ?? '';
  return typeof filled[0] === 'string' ? filled.join('') : Buffer.concat(filled as Buffer[]);
}

function combine(results: AnyResult[], deciding: AnyResult, merged: boolean, durationMs: number): AnyResult {
  const sum = (amount: (result: AnyResult) => number): number =>
    results.reduce((total, result) => total + amount(result), 0);
  const errors = results.map(({ stderr }) => stderr);
  const last = results.at(-1) as AnyResult;
  return {
    code: deciding.code,
    signal: deciding.signal,
    stdout: merged ? join([...errors, last.stdout]) : last.stdout,
    stderr: merged ? last.stderr : join(errors),
    truncated: results.some(({ truncated }) => truncated),
    durationMs,
    usage: {
      userMs: sum(({ usage }) => usage.userMs),
      systemMs: sum(({ usage }) => usage.systemMs),
      maxRssBytes: Math.max(...results.map(({ usage }) => usage.maxRssBytes)),
    },
    leftovers: sum(({ leftovers }) => leftovers),
    killed: results.flatMap(({ killed }) => killed),
    survivors: results.flatMap(({ survivors }) => survivors),
  };
}

/** An earlier stage that dies because a later one has read enough has done nothing wrong. */
function hasFailed({ code, signal }: AnyResult, index: number, all: AnyResult[]): boolean {
  return code !== 0 && (index === all.length - 1 || (signal !== 'SIGPIPE' && code !== 128 + SIGPIPE));
}

/**
 * Runs commands with each one's stdout joined to the next one's stdin by a kernel pipe.
 * `input` and `stdin` are the first stage's, `stdout` is the last one's, and the other options apply to all.
 *
 * @example
 * await pipeline([['sort', 'words'], ['uniq', '-c']], { stdout: { file: 'counts' } });
 *
 * @throws {SpawnError} if a stage cannot be started. Those before it are stopped first.
 * @throws {ProcessError} for the last stage that fails. SIGPIPE in an earlier stage is no failure.
 */
export async function pipeline<E extends Encoding = 'utf8'>(
  commands: readonly CommandLike[],
  options?: Options<E>,
): Promise<Result<Output<E>>> {
  const settings = parseOptions(options, 'run');
  if (!Array.isArray(commands) || commands.length === 0)
    refuse('commands', 'an array of at least one command', commands);
  if (settings.tty)
    throw new TypeError("A pipeline's stages are joined by pipes. For a terminal, give run() a shell pipeline.");
  const programs = Array.from(commands, (command) => toProgram(command, settings));

  const began = performance.now();
  const stages: Stage[] = [];
  try {
    startStages(commands, settings, stages);
  } catch (error) {
    await stopAll(stages);
    await Promise.all(stages.map(({ result }) => result));
    stages.at(-1)?.execution.tree.stdout?.close();
    throw toSpawnError(error, { ...settings, ...(programs[0] as (typeof programs)[0]) }, showCommand(commands[0]));
  }

  const results = await Promise.all(stages.map(({ result }) => result));
  const failing = results.findLastIndex(hasFailed);
  const merged = settings.stdio[2] === 'stdout';
  const result = combine(results, results.at(failing) as AnyResult, merged, performance.now() - began);
  for (const { execution } of stages) execution.verify(result, false);
  stages[failing]?.execution.verify(result, settings.check);
  return result as Result<Output<E>>;
}
