import type { Program } from './types.ts';

export function shellProgram(script: string): Program {
  // Without the `--`, a script that starts with a dash would be read as options.
  const argv = /^[-+]/.test(script) ? ['sh', '-c', '--', script] : ['sh', '-c', script];
  return { file: '/bin/sh', argv, search: false };
}
