import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { DEFAULT_STOP } from '../../process/settings.ts';
import type { StopPolicy } from '../../sys/types.ts';
import * as is from '../../values/validate.ts';
import type { Definition, Path } from '../config/definition.ts';
import type { ProcessConfig, RestartConfig, StopConfig } from '../config/types.ts';
import { planCommand } from './command.ts';
import type { MemberEntry } from './member-list.ts';
import { planHealth, planReadiness } from './probe.ts';
import { type Scope, wholeNumber } from './scope.ts';
import type { MemberPlan, Restart } from './types.ts';

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

function planStop(scope: Scope, path: Path, stop: StopConfig = {}): StopPolicy {
  return {
    signal: stop.signal === undefined ? DEFAULT_STOP.signal : scope.read([...path, 'signal'], stop.signal, is.signal),
    to: stop.to ?? DEFAULT_STOP.to,
    graceMs: scope.duration([...path, 'grace'], stop.grace, DEFAULT_STOP.graceMs),
  };
}

function planRestart(scope: Scope, path: Path, { on = 'failure', max, backoff }: RestartConfig): Restart {
  return {
    on,
    max: max === undefined ? Infinity : scope.read([...path, 'max'], max, wholeNumber(0, 1e9)),
    backoffMs: scope.duration([...path, 'backoff'], backoff, 250),
  };
}

export function planMember(definition: Definition, stack: Scope, entry: MemberEntry): MemberPlan {
  const config = definition.config.processes[entry.process] as ProcessConfig;
  const at = (key: string): Path => ['processes', entry.process, key];
  const scope = stack.withFixed(entry.variables).withEnv(at('env'), config.env);
  const foreground = definition.foreground?.process === entry.process ? definition.foreground.group : undefined;

  const cwd = resolve(definition.folder, scope.text(at('cwd'), config.cwd ?? '.'));
  if (!entry.isPrepared && !isFolder(cwd))
    scope.fail(at('cwd'), `the working directory of "${entry.process}", ${cwd}, does not exist or is not a folder.`);

  return {
    name: entry.name,
    process: entry.process,
    // The caller's shell has already expanded the arguments of `brood run`.
    command: planCommand(scope, at('command'), config.command, !foreground),
    cwd,
    env: {
      // A member of an outer stack must not hand these on.
      BROOD_TCP_PORT: undefined,
      BROOD_REPLICA: undefined,
      // Python holds back its output when that is a pipe.
      ...(!foreground && { PYTHONUNBUFFERED: scope.get('PYTHONUNBUFFERED') ?? '1', PWD: cwd }),
      ...Object.fromEntries(scope.variables),
    },
    after: entry.after,
    main: config.main ?? false,
    endsRun: config.main || definition.procfile !== undefined,
    foreground,
    tty: config.tty ?? false,
    ready: config.ready && planReadiness(scope, at('ready'), config.ready, definition.folder),
    health: config.health && planHealth(scope, at('health'), config.health, definition.folder),
    restart: config.restart && planRestart(scope, at('restart'), config.restart),
    stopCommand:
      config.stop?.command === undefined
        ? undefined
        : planCommand(scope, [...at('stop'), 'command'], config.stop.command),
    stop: planStop(scope, at('stop'), config.stop),
    leftovers: config.leftovers ?? 'stop',
  };
}
