export type { Child } from './process/child.ts';
export { type FailureKind, ProcessError, SpawnError } from './process/errors.ts';
export type {
  Command,
  CommandLike,
  Encoding,
  FileRedirect,
  Input,
  Options,
  Redirect,
  Signal,
  StopOptions,
  TerminalOptions,
} from './process/options.ts';
export { pipeline } from './process/pipeline.ts';
export type { Output, Result } from './process/result.ts';
export { run } from './process/run.ts';
export { runSync } from './process/run-sync.ts';
export { type ShellValue, sh } from './process/shell/sh.ts';
export { spawn } from './process/spawn.ts';
export type { ProcessConfig, StackConfig, WrittenStack } from './stack/config/types.ts';
export type { Changes } from './stack/control/controlled.ts';
export { reportMetric } from './stack/control/report-metric.ts';
export { requestStop, type StopRequest } from './stack/control/request-stop.ts';
export { ConfigError, StackError } from './stack/errors.ts';
export type { Cause, MemberExit, Metric, ProcessState, RunResult, StackEvent } from './stack/events.ts';
export { launch, type Stack } from './stack/launch.ts';
export { type BackendInfo, backend } from './sys/backend.ts';
export type { Group, Leftovers, NamedProcess, ProcessInfo, Usage } from './sys/types.ts';
export type { Duration } from './values/duration.ts';
