/** A string command for another shell than /bin/sh. */

import { basename } from 'node:path';
import { withExec } from './exec.ts';

const POSIX_SHELL = /^(a|ba|da|k|mk|z)?sh$/;
/** What dash does not know. It then exits with 127, or with 2 for a syntax error. */
const BASH_SYNTAX =
  /(?:^|[;&|({\n]|\b(?:then|do))\s*(?:source|shopt|pushd|declare|function|\[\[)\s|<\(|<<<|=\(|pipefail|\.bash\b/;

export function shellCommand(shell: string, script: string, lookUp: (name: string) => string | undefined): string[] {
  const name = basename(shell);
  if (!POSIX_SHELL.test(name)) return [shell, '-c', script];
  // Without pipefail, `python3 train.py | tee log` succeeds whatever becomes of the first.
  const options = name === 'bash' ? ['-o', 'pipefail'] : [];
  return [shell, ...options, '-c', ...(/^[-+]/.test(script) ? ['--'] : []), withExec(script, lookUp)];
}

export function looksLikeBash(script: string): boolean {
  return BASH_SYNTAX.test(script);
}
