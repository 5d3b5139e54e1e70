/** The key `watch`. */

import { isAbsolute, relative, sep } from 'node:path';
import { type Path, showPath } from '../config/definition.ts';
import type { ProcessConfig } from '../config/types.ts';
import { type Scope, withHome } from './scope.ts';
import type { WatchPlan } from './types.ts';

export function planWatch(
  scope: Scope,
  path: Path,
  watch: NonNullable<ProcessConfig['watch']>,
  folder: string,
): WatchPlan {
  const [wanted, unwanted]: [string[], string[]] = [[], []];
  for (const [index, written] of [watch].flat().entries()) {
    const text = scope.text([...path, index], written);
    const pattern = withHome(text.replace(/^!/, ''), folder);
    if (pattern === '') scope.fail([...path, index], `a pattern of ${showPath(path)} is empty.`);
    // The folder's own name may have characters that a pattern would take for its own.
    const fromFolder = isAbsolute(pattern) ? relative(folder, pattern).replaceAll(sep, '/') : pattern;
    (text.startsWith('!') ? unwanted : wanted).push(fromFolder.replace(/^(\.(\/+|$))+|\/+$/g, '') || '**');
  }
  if (wanted.length === 0) scope.fail(path, `${showPath(path)} needs a pattern without "!", such as "src/**".`);
  return { folder, wanted, unwanted };
}
