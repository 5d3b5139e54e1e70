import { statSync } from 'node:fs';
import { resolve, sep } from 'node:path';
import { withLocalBin } from '../../process/local-bin.ts';
import { DEFAULT_STOP } from '../../process/settings.ts';
import type { StopPolicy } from '../../sys/types.ts';
import { toBytes } from '../../values/size.ts';
import * as is from '../../values/validate.ts';
import { type Definition, type Path, showPath } from '../config/definition.ts';
import { VARIABLE_NAME } from '../config/names.ts';
import type { ProcessConfig, RestartConfig, StopConfig, WatchdogConfig } from '../config/types.ts';
import { planCommand } from './command.ts';
import { readEnvFiles } from './env-files.ts';
import type { MemberEntry } from './member-list.ts';
import { planMetrics } from './metrics.ts';
import { toPattern } from './pattern.ts';
import { planHealth, planReadiness, portOrUrl } from './probe.ts';
import { fillIn, planProgram } from './program.ts';
import { type Scope, toLimitMs, wholeNumber, withHome } from './scope.ts';
import type { MemberPlan, Pattern, Restart, Watchdog } from './types.ts';
import { planWatch } from './watch.ts';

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
    return shell.includes('/') ? resolve(folder, withHome(shell, folder)) : shell;
  });
}

function checkCombination(
  scope: Scope,
  name: string,
  { main, required, optional, ready, manual }: ProcessConfig,
): void {
  const refuse = (key: string, why: string): never => scope.fail(['processes', name, key], `"${name}" ${why}`, 'key');
  if (required && optional) refuse('optional', 'cannot be both required and optional. Keep one.');
  if (main && optional) refuse('optional', 'is main, so the run ends with it, and it cannot be optional. Keep one.');
  if (main && manual) refuse('manual', 'is main, so the run is there for it, and it cannot be manual. Keep one.');
  if (required && ready?.exit)
    refuse(
      'required',
      'is a set-up task, which has to end, so it cannot be required. Its failure fails the run anyway.',
    );
}

function planCwd(
  scope: Scope,
  { process, isPrepared }: MemberEntry,
  written: string | undefined,
  folder: string,
): Pick<MemberPlan, 'cwd' | 'makesCwd'> {
  const path = ['processes', process, 'cwd'];
  const cwd = scope.path(path, written ?? '.', folder);
  const makesCwd = !isPrepared && isInRunFolder(cwd, written, scope);
  if (!isPrepared && !makesCwd && !isFolder(cwd))
    scope.fail(path, `the working directory of "${process}", ${cwd}, does not exist or is not a folder.`);
  return { cwd, makesCwd };
}

function warnOfLostNames(scope: Scope, path: Path): void {
  const lost = [...scope.variables.keys()].find((name) => !VARIABLE_NAME.test(name));
  if (lost)
    scope.warn(
      path,
      `/bin/sh may drop the variable ${lost}, whose name it cannot use. Write the command as a list, or set "shell: bash".`,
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
  const own = stack.withFixed(entry.variables);
  const scope = own.with(readEnvFiles(definition, own, entry.process)).withEnv(at('env'), config.env);
  const program = definition.program?.process === entry.process ? definition.program : undefined;
  const foreground = program?.foreground;
  const isCopied = foreground?.isCopied ?? false;
  scope.attempt(() => checkCombination(scope, entry.process, config));
  const { folder } = definition;
  const shell =
    planShell(scope, at('shell'), config.shell, folder) ?? planShell(stack, ['shell'], definition.config.shell, folder);
  const { stop = {}, main = false } = config;
  const hasOwnStop = (stop.signal ?? stop.to ?? stop.command) !== undefined;

  const { cwd, makesCwd } = scope.findings.attempt(() => planCwd(scope, entry, config.cwd, folder)) ?? {
    cwd: folder,
    makesCwd: false,
  };
  if (typeof config.command === 'string' && shell === undefined) warnOfLostNames(scope, at('command'));
  const stdin = config.stdin ?? (definition.procfile ? 'open' : 'empty');
  const changes = {
    // A member of an outer stack must not hand these on.
    BROOD_TCP_PORT: undefined,
    BROOD_REPLICA: undefined,
    // Python holds back its output when that is a pipe.
    ...((!foreground || isCopied) && { PYTHONUNBUFFERED: scope.get('PYTHONUNBUFFERED') ?? '1' }),
    ...(!foreground && { PWD: cwd }),
    ...(stdin === 'terminal' && !scope.get('TERM') && { TERM: 'xterm-256color' }),
    ...Object.fromEntries(scope.variables),
  };
  const part = <K extends keyof ProcessConfig, T>(
    key: K,
    plan: (path: Path, value: NonNullable<ProcessConfig[K]>) => T,
  ): T | undefined => {
    const value = config[key];
    return value === undefined ? undefined : scope.attempt(() => plan(at(key), value));
  };

  return {
    name: entry.name,
    process: entry.process,
    command: scope.attempt(() =>
      program ? planProgram(definition, program, scope) : planCommand(scope, at('command'), config.command, shell),
    ),
    cwd,
    makesCwd,
    env: withLocalBin({ inherit: true, changes }, cwd, 'last').changes ?? {},
    after: entry.after,
    main,
    endsRun: main || definition.procfile !== undefined,
    required: config.required ?? false,
    optional: config.optional ?? false,
    foreground: foreground?.group,
    isCopied,
    waitFor: program?.waitFor.map((target) => scope.read(['--wait'], fillIn(target, program, scope), portOrUrl)) ?? [],
    until,
    tty: stdin === 'terminal' || !!config.tty,
    stdin,
    manual: entry.manual,
    quiet: config.quiet ?? false,
    watch: part('watch', (path, watch) => planWatch(scope, path, watch, folder)),
    ready: part('ready', (path, ready) => planReadiness(scope, path, ready, { folder, shell })),
    health: part('health', (path, health) => planHealth(scope, path, health, { folder, shell })),
    watchdog: part('watchdog', (path, watchdog) => planWatchdog(scope, path, watchdog)),
    metrics: part('metrics', (path, metrics) => planMetrics(scope, path, metrics)) ?? [],
    restart: part('restart', (path, restart) => planRestart(scope, path, restart)),
    stopCommand: part('stop', (path, { command }) =>
      command === undefined ? undefined : planCommand(scope, [...path, 'command'], command, shell),
    ),
    stop: planStop(scope, at('stop'), stop, main && !hasOwnStop),
    hasOwnStop,
    leftovers: config.leftovers ?? 'stop',
  };
}
