import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { DEFAULT_STOP } from '../../process/settings.ts';
import * as is from '../../process/validate.ts';
import type { StopPolicy } from '../../sys/types.ts';
import type { Definition, Path } from '../config/definition.ts';
import type { ProcessConfig, StopConfig } from '../config/types.ts';
import { planCommand } from './command.ts';
import { planReadiness } from './probe.ts';
import type { Scope } from './scope.ts';
import type { MemberPlan } from './types.ts';

/** One member's place in its stack. */
export interface Slot {
  /** The key under `processes`. */
  process: string;
  name: string;
  after: readonly string[];
}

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
    to: DEFAULT_STOP.to,
    graceMs: scope.duration([...path, 'grace'], stop.grace, DEFAULT_STOP.graceMs),
  };
}

export function planMember(definition: Definition, stack: Scope, slot: Slot): MemberPlan {
  const config = definition.config.processes[slot.process] as ProcessConfig;
  const at = (key: string): Path => ['processes', slot.process, key];
  const scope = stack.withFixed(new Map([['BROOD_MEMBER', slot.name]])).withEnv(at('env'), config.env);
  const foreground = definition.foreground === slot.process;

  const cwd = resolve(definition.folder, scope.text(at('cwd'), config.cwd ?? '.'));
  if (!isFolder(cwd))
    scope.fail(at('cwd'), `the working directory of "${slot.process}", ${cwd}, does not exist or is not a folder.`);

  return {
    name: slot.name,
    // The caller's shell has already expanded the arguments of `brood run`.
    command: planCommand(scope, at('command'), config.command, !foreground),
    cwd,
    env: {
      // A member of an outer stack must not hand this on.
      BROOD_TCP_PORT: undefined,
      // Python holds back its output when that is a pipe.
      ...(!foreground && { PYTHONUNBUFFERED: scope.get('PYTHONUNBUFFERED') ?? '1', PWD: cwd }),
      ...Object.fromEntries(scope.variables),
    },
    after: slot.after,
    main: config.main ?? false,
    foreground,
    ready: config.ready && planReadiness(scope, at('ready'), config.ready),
    stop: planStop(scope, at('stop'), config.stop),
    leftovers: config.leftovers ?? 'stop',
  };
}
