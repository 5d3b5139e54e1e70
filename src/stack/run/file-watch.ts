/** Watches the files that one `watch` describes. */

import { existsSync, type Stats } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { causeOf, codeOf } from '../../sys/errno.ts';
import type { WatchPlan } from '../plan/types.ts';

/** Changes with less than this between them are one burst. */
const QUIET_MS = 200;
/** Unless a pattern names them. A Python would otherwise restart itself by compiling. */
const LEFT_OUT = ['.git', 'node_modules', '__pycache__'];
/** What editors write beside a file as they save it. */
const SCRAP = /(~|\.sw[a-px]|___jb_\w+___)$|(^|\/)(4913|#[^/]*#)$/;
const RECORDS = /^(logs|brood|earlier|run\.json.*|report\.html.*)(\/|$)/;

export interface FileWatchListener {
  /** After a burst. The path is that of its first change, from the stack's folder. */
  changed(path: string, count: number): void;
  notice(message: string): void;
}

function isWithin(folder: string, path: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}

function explain(error: unknown): string {
  const setting = { ENOSPC: 'max_user_watches=524288', EMFILE: 'max_user_instances=1024' }[codeOf(error) ?? ''];
  if (!setting || process.platform !== 'linux') return `not all files can be watched: ${causeOf(error)}.`;
  return `this user has run out of inotify watches, so some changes will be missed. Narrow the patterns of "watch", or raise the limit: sudo sysctl -w fs.inotify.${setting}`;
}

async function rulesOf({ folder, wanted, unwanted }: WatchPlan, out: string | undefined) {
  const { default: picomatch } = await import('picomatch');
  const fromFolder = (path: string, start = folder): string => relative(start, path).replaceAll(sep, '/');
  // A folder's name stands for all that is in it.
  const withContents = (patterns: readonly string[]): string[] =>
    patterns.flatMap((pattern) => (picomatch.scan(pattern).isGlob ? [pattern] : [pattern, `${pattern}/**`]));
  const isWanted = picomatch(withContents(wanted));
  const isUnwanted = picomatch(withContents(unwanted), { dot: true });
  const reaches = wanted.map((pattern) => {
    const { base, glob, isGlob } = picomatch.scan(pattern, { unescape: true });
    return { base: resolve(folder, base), depth: isGlob && !glob.includes('**') ? glob.split('/').length : Infinity };
  });
  const isOwn = (path: string): boolean =>
    !!out && isWithin(out, path) && (!isWithin(out, folder) || RECORDS.test(fromFolder(path, out)));
  const mayHoldWanted = (path: string): boolean =>
    reaches.some(({ base, depth }) => {
      if (isWithin(path, base)) return true;
      const below = fromFolder(path, base).split('/');
      return isWithin(base, path) && below.length < depth && !below.some((name) => LEFT_OUT.includes(name));
    });
  const rootOf = (path: string): string => (existsSync(path) || dirname(path) === path ? path : rootOf(dirname(path)));
  return {
    fromFolder,
    // From above, so that a folder or a file that is replaced is still seen.
    roots: [...new Set(reaches.map(({ base }) => (isWithin(folder, base) ? folder : rootOf(dirname(base)))))],
    isIgnored(path: string, stats?: Stats): boolean {
      const name = fromFolder(path);
      if (isOwn(path) || (name !== '' && isUnwanted(name))) return true;
      if (!stats || stats.isSymbolicLink()) return false;
      return stats.isDirectory() ? !mayHoldWanted(path) : SCRAP.test(name) || !isWanted(name);
    },
    isWanted: (name: string): boolean => isWanted(name) && !SCRAP.test(name),
  };
}

/** `out` is the run's own folder. Resolves, with a way to end it, once a change would be seen. */
export async function watchFiles(
  plan: WatchPlan,
  out: string | undefined,
  listener: FileWatchListener,
): Promise<() => Promise<void>> {
  const [{ watch }, rules] = await Promise.all([import('chokidar'), rulesOf(plan, out)]);
  const burst = new Set<string>();
  let timer: NodeJS.Timeout | undefined;
  let hasComplained = false;
  const report = (): void => {
    const [first = ''] = burst;
    listener.changed(first, burst.size);
    burst.clear();
  };
  const watcher = watch(rules.roots, {
    ignored: (path, stats) => rules.isIgnored(resolve(path), stats),
    ignoreInitial: true,
    ignorePermissionErrors: true,
    // It would hold back a deletion, and has its own idea of what to ignore.
    atomic: false,
  });
  watcher.on('all', (event, path) => {
    const name = rules.fromFolder(path);
    if (event.endsWith('Dir') || !rules.isWanted(name)) return;
    burst.add(name);
    timer = timer?.refresh() ?? setTimeout(report, QUIET_MS);
  });
  watcher.on('error', (error) => {
    if (!hasComplained) listener.notice(explain(error));
    hasComplained = true;
  });
  await new Promise<void>((resolve) => watcher.once('ready', resolve));
  return async () => {
    clearTimeout(timer);
    await watcher.close();
  };
}
