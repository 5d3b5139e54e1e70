/** The command line. Each command's code is loaded only when it is used. */

import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { toMs } from '../values/duration.ts';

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

function seconds(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text);
  throw new InvalidArgumentError(
    'As in foreman, it is the grace in seconds. A limit for the run is "timeout" in brood.yaml.',
  );
}

/** An unset shell variable must not turn the present folder into the output's. */
function folder(text: string): string {
  if (text === '') throw new InvalidArgumentError('It is empty.');
  return text;
}

function repeatable(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

const ISOLATE = 'give each run its own network, process numbers and shared memory';

/** A command that reads a stack's file. */
function reading(program: Command, name: string): Command {
  return program
    .command(name)
    .option('-f, --file <file>', 'default: brood.yaml, brood.yml or Procfile')
    .option('-e, --env <files>', 'env files, separated by commas, in place of .env', repeatable)
    .option('-m, --formation <counts>', 'Procfile: how many of each, as in all=1,web=2')
    .option('-p, --port <port>', 'Procfile: the first PORT (default: 5000)', wholeNumber(1, 65535))
    .option('--root <dir>', "Procfile: the members' working directory (default: the file's)", folder)
    .addOption(new Option('--procfile <file>').hideHelp());
}

/** A command that talks to a running stack. */
function remote(program: Command, nameAndArguments: string): Command {
  return program
    .command(nameAndArguments)
    .option('-f, --file <file>', "the stack's file or folder (default: this folder)")
    .option('--pid <pid>', "its launcher's pid, if it runs more than once", wholeNumber(1, 2 ** 31 - 1))
    .option('--run <folder>', 'in a sweep: the run with this folder', folder);
}

/** A command that runs a program with no file. */
function adHoc(command: Command): Command {
  return command
    .option('--with <command>', 'a shell command to run beside the program (repeatable)', repeatable)
    .option('--timeout <duration>', 'end a run with 124 after this long, such as 8h', duration)
    .option('--wait <port|url>', 'start the program when this answers (repeatable)', repeatable)
    .option('--isolate', ISOLATE)
    .option('--grace <duration>', 'how long each has to stop (default: 5s)', duration);
}

export function createProgram(): Command {
  const program = new Command('brood')
    .description('Run processes until the job says it is done, then leave nothing behind.')
    .version(manifest.version)
    .enablePositionalOptions()
    .exitOverride()
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'brood:')) })
    .addHelpText(
      'after',
      examples('brood up', 'brood run --with roscore --wait 11311 -- python3 train.py', 'brood up --help'),
    );

  reading(program, 'up')
    .description('run a stack')
    .argument('[name...]', 'start only these processes, and those that they need')
    .option('-d, --detach', 'return when all are ready, and go on in the background')
    .option('--out <dir>', 'keep run.json and logs there', folder)
    .option('--set <name=value>', 'try one point of a sweep (repeatable)', repeatable)
    .option('--isolate', ISOLATE)
    .option('--timestamps', 'start each line with its time')
    .option('-i, --interactive <name>', 'give this member a terminal, and what you type')
    .addOption(new Option('--top', 'show the dashboard').conflicts(['detach', 'json']))
    .option('--json', 'print one event a line')
    .option('-c, --color', 'use colours even if the output is no terminal')
    .option('-t, --timeout <seconds>', 'Procfile: how long each has to stop (default: 5)', seconds)
    .addOption(new Option('--no-timestamp').hideHelp())
    .addOption(new Option('--detached').hideHelp())
    .addHelpText(
      'after',
      examples(
        'brood up',
        'brood up -f training.yaml --out runs/tonight',
        'brood up -d database',
        'brood up -f Procfile -m all=1,worker=3',
      ),
    )
    .action(async (names, flags) => (await import('./commands/up.ts')).up(names, flags));

  adHoc(program.command('run'))
    .description('run one program, with no file')
    .argument('<program...>', 'the program and its arguments; it keeps the terminal')
    .option('--out <dir>', 'keep run.json and logs there', folder)
    .passThroughOptions()
    .addHelpText(
      'after',
      examples('brood run -- npm test', 'brood run --with roscore --wait 11311 --grace 1m -- python3 train.py'),
    )
    .action(async (words, flags) => (await import('./commands/run.ts')).run(words, flags));

  remote(program, 'stop')
    .description('end a run or a sweep, or stop some members; wait until that is done')
    .argument('[name...]', 'only these members; the run goes on')
    .option('--code <n>', "the run's exit code (default: 0)", wholeNumber(0, 255))
    .option('--reason <text>', 'why, for the summary')
    .addHelpText(
      'after',
      examples('brood stop', 'brood stop worker', 'brood stop --code 3 --reason "the loss diverged"'),
    )
    .action(async (names, flags) => (await import('./commands/stop.ts')).stop(names, flags));

  remote(program, 'start')
    .description('start a member of a running stack, and wait until it is ready')
    .argument('[name...]', 'one that is manual, or has been stopped')
    // For those who mean foreman's "start".
    .allowUnknownOption()
    .addHelpText('after', examples('brood start seed'))
    .action(async (names, flags) => (await import('./commands/start.ts')).start(names, flags));

  remote(program, 'reload')
    .description('read the config again; start, stop and restart what has changed')
    .addHelpText('after', examples('brood reload'))
    .action(async (flags) => (await import('./commands/reload.ts')).reload(flags));

  remote(program, 'exec')
    .description("run a program with the stack's variables")
    .argument('<program...>', 'the program and its arguments; it keeps the terminal')
    .option('--as <name>', "with that member's variables")
    .passThroughOptions()
    .addHelpText('after', examples('brood exec -- psql', 'brood exec --as web -- npm run migrate'))
    .action(async (words, flags) => (await import('./commands/exec.ts')).exec(words, flags));

  remote(program, 'ps')
    .description("show a run's members, or a sweep's runs")
    .option('--tree', 'with every process of each')
    .option('--json', 'as one JSON object')
    .addHelpText('after', examples('brood ps', 'brood ps --tree'))
    .action(async (flags) => (await import('./commands/ps.ts')).ps(flags));

  remote(program, 'top')
    .description('show a live dashboard of a run or a sweep')
    .addOption(new Option('--embedded').hideHelp())
    .addHelpText('after', examples('brood top'))
    .action(async (flags) => (await import('./commands/top.ts')).top(flags));

  remote(program, 'attach')
    .description("join a member's terminal; Ctrl-] leaves it running")
    .argument('<name>', 'a member with "stdin: terminal"')
    .addHelpText('after', examples('brood attach api'))
    .action(async (name, flags) => (await import('./commands/attach.ts')).attach(name, flags));

  remote(program, 'logs')
    .description("show a run's recent output")
    .argument('[name]', 'of this member alone')
    .option('--follow', 'and what comes, until the run ends')
    .option('--timestamps', 'start each line with its time')
    .addHelpText('after', examples('brood logs', 'brood logs learner --follow'))
    .action(async (name, flags) => (await import('./commands/logs.ts')).logs(name, flags));

  remote(program, 'restart')
    .description('restart a member, and wait until it is ready')
    .argument('<name>', 'a member, or a process with all its replicas')
    .addHelpText('after', examples('brood restart web', 'brood restart worker.2'))
    .action(async (name, flags) => (await import('./commands/restart.ts')).restart(name, flags));

  remote(program, 'signal')
    .description('send a signal to a member')
    .argument('<signal>', 'a name or a number')
    .argument('[name]', 'default: the main process, or all if there is none')
    .addHelpText('after', examples('brood signal SIGUSR1', 'brood signal HUP web'))
    .action(async (signal, name, flags) => (await import('./commands/signal.ts')).signal(signal, name, flags));

  remote(program, 'metric')
    .description("report one value of a run's metric")
    .argument('<name>')
    .argument('<value>', 'a number, nan or inf')
    .argument('[step]', 'such as the episode')
    // -inf and -1e-3 look like options.
    .allowUnknownOption()
    .addHelpText('after', examples('brood metric reward 187.5', 'brood metric loss 1e-3 2000'))
    .action(async (name, value, step, flags) =>
      (await import('./commands/metric.ts')).metric(name, value, step, flags),
    );

  reading(program, 'check')
    .description('validate a stack, and print its start order')
    .argument('[name...]', 'only these processes, and those that they need')
    .option('--set <name=value>', 'with these values of a sweep (repeatable)', repeatable)
    .addHelpText('after', examples('brood check', 'brood check -f training.yaml'))
    .action(async (names, flags) => (await import('./commands/check.ts')).check(names, flags));

  adHoc(reading(program, 'sweep'))
    .description('run a stack, or a program, once for each combination of values')
    .usage('[options] [-- program...]')
    .argument('[program...]', 'in place of a file; {NAME} in an argument is that value')
    .option(
      '--metric <name=pattern>',
      "a number in the program's output, as in loss=/loss (\\S+)/ (repeatable)",
      repeatable,
    )
    .option('--set <name=values>', 'such as RATE=0.1,0.5 or SEED=1..8 (repeatable)', repeatable)
    .option('--points <file>', 'CSV or JSON Lines, with one point a row')
    .option('--pool <name=values>', 'each running run holds one, such as a GPU (repeatable)', repeatable)
    .option('--best <max:name|min:name>', 'sort by that metric, and name the best run')
    .option('-d, --detach', 'go on in the background')
    .addOption(new Option('--detached').hideHelp())
    .requiredOption('--out <dir>', 'where each run gets its folder', folder)
    .option(
      '--jobs <n>',
      'how many at once (default: the smallest pool, or the CPUs; on Slurm, all)',
      wholeNumber(1, 100_000),
    )
    .option('--retries <n>', 'how often a failed run is repeated (default: 0)', wholeNumber(0, 1000))
    .option('--continue <n>', 'how often an unfinished run goes on (default: 0)', wholeNumber(0, 1000))
    .option('--slurm', 'submit the runs as a job array, and follow it')
    .option('--sbatch <arg>', 'pass this on to sbatch (repeatable)', repeatable)
    .addHelpText(
      'after',
      examples(
        'brood sweep --set RATE=0.1,0.5 --set SEED=1..8 --jobs 4 --out runs',
        'brood sweep --set LR=0.1,0.01 --pool CUDA_VISIBLE_DEVICES=0,1 --out runs \\',
        '  --best max:reward -- python3 train.py --lr {LR}',
        'brood sweep --points chosen.csv --set SEED=1..5 --continue 3 -d --out runs',
        'brood sweep --set SEED=1..100 --out runs --slurm --sbatch=--time=8:00:00',
      ),
    )
    .action(async (words, flags) => (await import('./commands/sweep.ts')).sweep(words, flags));

  program
    .command('report')
    .description('write one HTML page about a run or a sweep')
    .argument('<dir>', 'the folder of its --out', folder)
    .option('--best <max:name|min:name>', "for a sweep: which run to mark (default: the sweep's own --best)")
    .option('-o, --output <file>', 'default: report.html in that folder', folder)
    .addHelpText('after', examples('brood report runs/tonight', 'brood report runs --best min:loss'))
    .action(async (dir, flags) => (await import('./commands/report.ts')).report(dir, flags));

  program
    .command('completion')
    .description('print the script that completes commands, flags and members')
    .addArgument(new Argument('<shell>').choices(['bash', 'zsh', 'fish']))
    .addHelpText('after', examples('brood completion fish | source', 'source <(brood completion bash)'))
    .action(async (shell) => (await import('./commands/completion.ts')).completion(shell));

  program
    .command('complete [words...]', { hidden: true })
    .action(async (words) => (await import('./commands/completion.ts')).complete(program, words));

  program
    .command('sweep-task <batch>', { hidden: true })
    .action(async (batch) => (await import('./commands/sweep.ts')).sweepTask(batch));

  return program;
}
