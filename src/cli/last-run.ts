/** How the last detached run of a folder has failed. Nobody saw its output, so a little of it is kept for its user. */

import { lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir, hostname, tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import type { Run } from '../stack/run/run.ts';
import { hash } from '../sys/host/sockets.ts';
import { NO_COLOURS } from './render/style.ts';
import { summary } from './render/text.ts';

const MAX_FOLDERS = 50;
const MAX_MEMBERS = 5;
const MAX_LINES = 30;
const MAX_CHARACTERS = 64 * 1024;

function candidates(): string[] {
  const { XDG_STATE_HOME: given = '' } = process.env;
  const state = (): string => (isAbsolute(given) ? given : join(homedir(), '.local', 'state'));
  const fallback = join(tmpdir(), `brood-last-runs-${process.geteuid?.() ?? 0}`);
  return [...(attempt(() => [join(state(), 'brood')]) ?? []), fallback];
}

/** All of this is a courtesy, and must not fail a run. */
function attempt<T>(act: () => T): T | undefined {
  try {
    return act();
  } catch {
    return undefined;
  }
}

/** Anybody can make such a name in /tmp. */
function isOurs(place: string): boolean {
  const stats = attempt(() => lstatSync(place));
  return !!stats?.isDirectory() && stats.uid === (process.geteuid?.() ?? 0);
}

/** Machines may share a home. */
function nameFor(folder: string): string {
  return `${hash(`${hostname()} ${folder}`)}.txt`;
}

function keepIn(place: string, folder: string, text: string): boolean {
  mkdirSync(place, { recursive: true, mode: 0o700 });
  if (!isOurs(place)) return false;
  writeFileSync(join(place, nameFor(folder)), text.slice(0, MAX_CHARACTERS), { mode: 0o600 });
  const kept = readdirSync(place)
    .filter((name) => /^[0-9a-f]{16}\.txt$/.test(name))
    .map((name) => join(place, name));
  const newestFirst = kept.sort((a, b) => lstatSync(b).mtimeMs - lstatSync(a).mtimeMs);
  for (const path of newestFirst.slice(MAX_FOLDERS)) rmSync(path, { force: true });
  return true;
}

function keep(folder: string, text: string): void {
  candidates().some((place) => attempt(() => keepIn(place, folder, text)));
}

export function forgetLastRun(folder: string): void {
  for (const place of candidates().filter(isOurs)) attempt(() => rmSync(join(place, nameFor(folder)), { force: true }));
}

export function lastRunIn(folder: string): string | undefined {
  const texts = candidates()
    .filter(isOurs)
    .map((place) => attempt(() => readFileSync(join(place, nameFor(folder)), 'utf8')));
  return texts.find(Boolean);
}

export function keepIfItFails(run: Run): void {
  const { folder } = run.plan;
  const which = `The last one, started at ${run.startedAt.toLocaleString('sv-SE')},`;
  keep(folder, `${which} left no word of its end: brood itself was killed, or the machine went down.`);
  run.observe({
    event: (event) => {
      if (event.type !== 'ended') return;
      if (event.code === 0) return forgetLastRun(folder);
      const names =
        event.member === undefined ? run.members.slice(-MAX_MEMBERS).map(({ name }) => name) : [event.member];
      const lines = names.flatMap((name) => run.history.lastLines(name, MAX_LINES).map((line) => `${name} | ${line}`));
      keep(
        folder,
        [`${which} ${summary(event, NO_COLOURS)}`, ...(lines.length > 0 ? ['Its last lines:', ...lines] : [])].join(
          '\n',
        ),
      );
    },
  });
}
