import { statSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { DEFAULT_STOP } from '../../process/settings.ts';
import type { StopPolicy } from '../../sys/types.ts';
import { toBytes } from '../../values/size.ts';
import * as is from '../../values/validate.ts';
import { type Definition, type Path, showPath } from '../config/definition.ts';
import type { ProcessConfig, RestartConfig, StopConfig, WatchdogConfig } from '../config/types.ts';
import { planCommand } from './command.ts';
import type { MemberEntry } from './member-list.ts';
import { planMetrics } from './metrics.ts';
import { toPattern } from './pattern.ts';
import { planHealth, planReadiness, portOrUrl } from './probe.ts';
import { fillIn, planProgram } from './program.ts';
import { type Scope, toLimitMs, wholeNumber } from './scope.ts';
import type { MemberPlan, Pattern, Restart, Watchdog } from './types.ts';

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** A folder that is only there by chance, as with `--out .`, may be a typing mistake. */
function isInRunFolder(cwd: string, written: string | undefined, scope: Scope): boolean {
  const out = scope.variables.get('BROOD_RUN_DIR');
  return out !== undefined && (cwd === out || (cwd.startsWith(out + sep) && !!written?.includes('BROOD_RUN_DIR')));
}

function planStop(scope: Scope, path: Path, stop: StopConfig, saves: boolean): StopPolicy {
  return {
    signal: scope.readIfGiven([...path, 'signal'], stop.signal, is.signal) ?? DEFAULT_STOP.signal,
    to: saves ? 'savers' : (stop.to ?? DEFAULT_STOP.to),
    graceMs: scope.duration([...path, 'grace'], stop.grace, DEFAULT_STOP.graceMs),
  };
}

function planRestart(
  scope: Scope,
  path: Path,
  { on = 'failure', max, backoff, dependents = false }: RestartConfig,
): Restart {
  return {
    on,
    max: scope.readIfGiven([...path, 'max'], max, wholeNumber(0, 1e9)) ?? Infinity,
    backoffMs: scope.duration([...path, 'backoff'], backoff, 250),
    dependents,
  };
}

function planWatchdog(scope: Scope, path: Path, { silence, memory, log }: WatchdogConfig): Watchdog {
  if ((silence ?? memory ?? log) === undefined)
    scope.fail(path, `${showPath(path)} needs one of: silence, memory, log.`, 'key');
  return {
    silenceMs: scope.readIfGiven([...path, 'silence'], silence, toLimitMs),
    memoryBytes: scope.readIfGiven([...path, 'memory'], memory, toBytes),
    log: scope.readIfGiven([...path, 'log'], log, toPattern),
  };
}

/** A shell's name has no arguments: those would be split by rules that nobody expects. */
function planShell(scope: Scope, path: Path, written: string | undefined, folder: string): string | undefined {
  return scope.readIfGiven(path, written, (value, name) => {
    const shell = String(value);
    if (!/^\S/.test(shell) || /\s-/.test(shell))
      throw new TypeError(`${name} must be a program such as bash, without arguments, but it is "${shell}".`);
    return shell.includes('/') ? resolve(folder, shell) : shell;
  });
}

function checkCombination(scope: Scope, name: string, { main, required, optional, ready }: ProcessConfig): void {
  const refuse = (key: string, why: string): never => scope.fail(['processes', name, key], `"${name}" ${why}`, 'key');
  if (required && optional) refuse('optional', 'cannot be both required and optional. Keep one.');
  if (main && optional) refuse('optional', 'is main, so the run ends with it, and it cannot be optional. Keep one.');
  if (required && ready?.exit)
    refuse(
      'required',
      'is a set-up task, which has to end, so it cannot be required. Its failure fails the run anyway.',
    );
}

/** `until` is the stack's pattern, if this member is heard for it. */
export function planMember(
  definition: Definition,
  stack: Scope,
  entry: MemberEntry,
  until: Pattern | undefined,
): MemberPlan {
  const config = definition.config.processes[entry.process] as ProcessConfig;
  const at = (key: string): Path => ['processes', entry.process, key];
  const scope = stack.withFixed(entry.variables).withEnv(at('env'), config.env);
  const program = definition.program?.process === entry.process ? definition.program : undefined;
  const foreground = program?.foreground;
  const isCopied = foreground?.isCopied ?? false;
  checkCombination(scope, entry.process, config);
  const { folder } = definition;
  const shell =
    planShell(scope, at('shell'), config.shell, folder) ?? planShell(stack, ['shell'], definition.config.shell, folder);
  const { stop = {}, main = false } = config;
  const hasOwnStop = (stop.signal ?? stop.to ?? stop.command) !== undefined;

  const cwd = resolve(folder, scope.text(at('cwd'), config.cwd ?? '.'));
  const makesCwd = !entry.isPrepared && isInRunFolder(cwd, config.cwd, scope);
  if (!entry.isPrepared && !makesCwd && !isFolder(cwd))
    scope.fail(at('cwd'), `the working directory of "${entry.process}", ${cwd}, does not exist or is not a folder.`);

  return {
    name: entry.name,
    process: entry.process,
    command: program
      ? planProgram(definition, program, scope)
      : planCommand(scope, at('command'), config.command, shell),
    cwd,
    makesCwd,
    env: {
      // A member of an outer stack must not hand these on.
      BROOD_TCP_PORT: undefined,
      BROOD_REPLICA: undefined,
      // Python holds back its output when that is a pipe.
      ...((!foreground || isCopied) && { PYTHONUNBUFFERED: scope.get('PYTHONUNBUFFERED') ?? '1' }),
      ...(!foreground && { PWD: cwd }),
      ...Object.fromEntries(scope.variables),
    },
    after: entry.after,
    main,
    endsRun: main || definition.procfile !== undefined,
    required: config.required ?? false,
    optional: config.optional ?? false,
    foreground: foreground?.group,
    isCopied,
    waitFor: program?.waitFor.map((target) => scope.read(['--wait'], fillIn(target, program, scope), portOrUrl)) ?? [],
    until,
    tty: config.tty ?? false,
    ready: config.ready && planReadiness(scope, at('ready'), config.ready, { folder, shell }),
    health: config.health && planHealth(scope, at('health'), config.health, { folder, shell }),
    watchdog: config.watchdog && planWatchdog(scope, at('watchdog'), config.watchdog),
    metrics: planMetrics(scope, at('metrics'), config.metrics),
    restart: config.restart && planRestart(scope, at('restart'), config.restart),
    stopCommand:
      stop.command === undefined ? undefined : planCommand(scope, [...at('stop'), 'command'], stop.command, shell),
    stop: planStop(scope, at('stop'), stop, main && !hasOwnStop),
    hasOwnStop,
    leftovers: config.leftovers ?? 'stop',
  };
}
