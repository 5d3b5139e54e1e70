/** The command line. Each command's code is loaded only when it is used. */

import { Command, InvalidArgumentError } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { toMs } from '../process/duration.ts';

function wholeNumber(lowest: number, highest: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= lowest && Number(text) <= highest) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${lowest} to ${highest}.`);
  };
}

function duration(text: string): number {
  try {
    return toMs(text, 'It');
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

function repeatable(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

/** A command that talks to a running stack. */
function remote(program: Command, nameAndArguments: string): Command {
  return program
    .command(nameAndArguments)
    .option('-f, --file <file>', "the stack's file or folder (default: this folder)")
    .option('--pid <pid>', "its launcher's pid, if it runs more than once", wholeNumber(1, 2 ** 31 - 1));
}

export function createProgram(): Command {
  const program = new Command('brood')
    .description('Run processes until the job says it is done, then leave nothing behind.')
    .version(manifest.version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'brood:')) })
    .addHelpText('after', examples('brood up', 'brood run --with roscore -- python3 train.py', 'brood up --help'));

  program
    .command('up')
    .description('run the stack of brood.yaml')
    .option('-f, --file <file>', 'the file to read')
    .addHelpText('after', examples('brood up', 'brood up -f stacks/training.yaml'))
    .action(async (flags) => (await import('./commands/up.ts')).up(flags));

  program
    .command('run')
    .description('run one program, with no file')
    .argument('<program...>', 'the program and its arguments; it keeps the terminal')
    .option('--with <command>', 'a shell command to run beside it (repeatable)', repeatable)
    .option('--timeout <duration>', 'end with 124 after this long, such as 8h', duration)
    .passThroughOptions()
    .addHelpText(
      'after',
      examples('brood run -- npm test', 'brood run --with roscore --timeout 8h -- python3 train.py'),
    )
    .action(async (words, flags) => (await import('./commands/run.ts')).run(words, flags));

  remote(program, 'stop')
    .description('end a run; from outside it, wait for the end')
    .option('--code <n>', "the run's exit code (default: 0)", wholeNumber(0, 255))
    .option('--reason <text>', 'why, for the summary')
    .addHelpText('after', examples('brood stop', 'brood stop --code 3 --reason "the loss diverged"'))
    .action(async (flags) => (await import('./commands/stop.ts')).stop(flags));

  return program;
}
