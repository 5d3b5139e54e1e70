import type { Group } from '../../sys/types.ts';
import { didYouMean } from '../../values/suggest.ts';
import { ConfigError } from '../errors.ts';
import type { ProcessConfig, StackConfig } from './types.ts';

/** The way to a value in a config. */
export type Path = readonly (string | number)[];

/** Says where a value, or its key, was written: `brood.yaml:7:13`. */
export type Locator = (path: Path, part?: 'key' | 'value') => string;

export interface Foreground {
  group: Group;
  /** Its output passes through brood, for its log. */
  isCopied: boolean;
}

/** The PROGRAM of a command line. The caller's shell has already expanded its arguments. */
export interface Program {
  process: string;
  /** Ports and URLs that must answer before it starts. */
  waitFor: readonly string[];
  /** The variables for which `{NAME}` stands in its arguments. */
  placeholders: readonly string[];
  /** If it keeps the caller's standard streams. */
  foreground?: Foreground | undefined;
}

/** A config of the right shape, and where it came from. Its variables are not yet expanded. */
export interface Definition {
  config: StackConfig;
  /** Absolute. Relative paths start here, and commands such as `brood stop` find the run by it. */
  folder: string;
  file?: string;
  locate: Locator;
  /** What was wrong with its shape, and has been left out of `config`. The plan reports it, with its own findings. */
  mistakes?: readonly Mistake[];
  warnings?: readonly string[];
  program?: Program;
  /** Absolute. In place of `env_file`. */
  envFiles?: readonly string[] | undefined;
  /** For a Procfile: its entries in their order, from which their ports follow. */
  procfile?: { names: readonly string[]; basePort: number | undefined };
}

export function showPath(path: Path): string {
  return path.map((key, index) => (typeof key === 'number' ? `[${key}]` : index > 0 ? `.${key}` : key)).join('');
}

/** A `ConfigError` that knows its place in the config. */
export class Mistake extends ConfigError {
  readonly path: Path;

  constructor(message: string, path: Path) {
    super(message);
    this.path = path;
  }
}

export function placed(locate: Locator, path: Path, message: string, part?: 'key' | 'value'): string {
  const place = locate(path, part);
  return place ? `${place}: ${message}` : message;
}

export function errorAt(locate: Locator, path: Path, message: string, part?: 'key' | 'value'): Mistake {
  return new Mistake(placed(locate, path, message, part), path);
}

/** For `--isolate`. Settings in the config stay. */
export function isolatedIf(isWanted: boolean | undefined, definition: Definition): Definition {
  const { config } = definition;
  return isWanted && !config.isolate ? { ...definition, config: { ...config, isolate: true } } : definition;
}

/** For `-i NAME`. */
export function withTerminalFor(name: string | undefined, definition: Definition): Definition {
  if (name === undefined) return definition;
  const { config } = definition;
  const names = Object.keys(config.processes);
  // A replica's name will do.
  const key = [name, name.replace(/\.\d+$/, '')].find((each) => names.includes(each));
  if (key === undefined) throw new ConfigError(`-i names "${name}", which is not a process.${didYouMean(name, names)}`);
  const process = { ...(config.processes[key] as ProcessConfig), stdin: 'terminal' as const };
  return { ...definition, config: { ...config, processes: { ...config.processes, [key]: process } } };
}
