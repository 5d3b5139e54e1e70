/**
 * Where control sockets live. A socket's path is limited to about 100 bytes, so it cannot be in the stack's folder.
 * Each run makes a private folder whose name has a hash of the stack's. /tmp comes first, because TMPDIR and
 * XDG_RUNTIME_DIR differ between a login, cron and a batch job, and the second is removed at logout.
 */

import {
  existsSync,
  lstatSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import type { Server } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { addonFailure } from '../addon.ts';
import { causeOf } from '../errno.ts';
import { tryLock } from './lock.ts';
import { listen } from './loopback.ts';

const IS_WINDOWS = process.platform === 'win32';
/** macOS has 104 bytes for it, and Linux 108. */
const MAX_PATH_BYTES = 103;
/** A file beside the socket, made once that listens. */
const LISTENING = 'listening';
/** A launcher that does not listen by then has died. */
const OPENING_MS = 60_000;

/** How to unlock the folders of our own sockets. */
const locks = new Map<string, (() => void) | undefined>();

/** On Windows the socket is a named pipe, and the folder, in the user's own TEMP, only shows that there is one. */
function socketOf(privateFolder: string): string {
  return IS_WINDOWS ? `\\\\.\\pipe\\${basename(privateFolder)}` : join(privateFolder, 'control');
}

function privateFolderOf(socket: string): string {
  return IS_WINDOWS ? join(tmpdir(), basename(socket)) : dirname(socket);
}

function realPathOf(place: string): string | undefined {
  try {
    return realpathSync.native(place);
  } catch {
    return undefined;
  }
}

/** Those that exist, each once. */
function places(): string[] {
  if (IS_WINDOWS) return [tmpdir()];
  const all = ['/tmp', tmpdir(), '/var/tmp', `/run/user/${user()}`, '/dev/shm'];
  const real = all.map(realPathOf);
  return all.filter((_, index) => real[index] !== undefined && real.indexOf(real[index]) === index);
}

export function hash(text: string): string {
  let state = 0xcbf29ce484222325n; // FNV-1a: node:crypto is slow to load
  for (const byte of Buffer.from(IS_WINDOWS ? text.toLowerCase() : text)) {
    state = BigInt.asUintN(64, (state ^ BigInt(byte)) * 0x100000001b3n);
  }
  return state.toString(16).padStart(16, '0');
}

/** 0 on Windows, as is the owner of every file there. */
function user(): number {
  return process.geteuid?.() ?? 0;
}

function prefix(folder?: string): string {
  return `brood-${user()}-${folder === undefined ? '' : `${hash(folder)}-`}`;
}

/** Makes the private folder, and returns the path that the socket will have. The error says why no place would do. */
export function newSocketPath(folder: string): string {
  const refusals: string[] = [];
  for (const place of places()) {
    const start = resolve(place, prefix(folder));
    try {
      if (Buffer.byteLength(socketOf(`${start}XXXXXX`)) <= MAX_PATH_BYTES) return socketOf(mkdtempSync(start));
      refusals.push(`${place} (too long for a socket)`);
    } catch (error) {
      refusals.push(`${place} (${causeOf(error)})`);
    }
  }
  throw new Error(refusals.join(', ') || '/tmp (it does not exist)');
}

/** systemd-tmpfiles spares an old socket that is bound under its present name, and a folder that is flocked. */
export async function listenAt(server: Server, path: string): Promise<void> {
  await listen(server, { path });
  writeFileSync(join(privateFolderOf(path), LISTENING), '');
  if (!addonFailure()) locks.set(path, tryLock(privateFolderOf(path)));
}

/** Where an isolated run mounts its TMPDIR. It is short, because programs put sockets of their own below it. */
export function temporaryFolderOf(socket: string): string {
  const folder = privateFolderOf(socket);
  return join(dirname(folder), `brood-tmp-${folder.slice(-6)}`);
}

export function removeSocket(path: string): void {
  try {
    if (existsSync(temporaryFolderOf(path))) rmdirSync(temporaryFolderOf(path));
  } catch {
    // Then it is somebody else's.
  }
  try {
    rmSync(privateFolderOf(path), { recursive: true, force: true });
  } catch {
    // Its file system has become read-only, which is no reason for a run to fail.
  }
  locks.get(path)?.();
  locks.delete(path);
}

function namesIn(place: string): string[] {
  try {
    return readdirSync(place);
  } catch {
    return [];
  }
}

/** This user's sockets, live or stale: of the runs of one folder, or of all. */
export function socketPaths(folder?: string): string[] {
  const wanted = prefix(folder);
  return places()
    .flatMap((place) =>
      namesIn(place)
        .filter((name) => name.startsWith(wanted) && /^brood-\d+-[0-9a-f]{16}-\w{6}$/.test(name))
        .map((name) => resolve(place, name)),
    )
    .filter((path) => {
      // Anybody can make such a name in /tmp.
      const stats = lstatSync(path, { throwIfNoEntry: false });
      return stats?.isDirectory() && stats.uid === user();
    })
    .map(socketOf);
}

/** Whether a socket that does not answer is stale, rather than about to listen. */
export function mustBeListening(path: string): boolean {
  const folder = privateFolderOf(path);
  const stats = lstatSync(folder, { throwIfNoEntry: false });
  return stats !== undefined && (existsSync(join(folder, LISTENING)) || Date.now() - stats.mtimeMs > OPENING_MS);
}

/** A number that stands for the run with this socket. It is large, so that no real limit is taken for a mark. */
export function runMarkOf(path: string): number {
  return 2 ** 30 + (Number.parseInt(hash(basename(privateFolderOf(path))).slice(-8), 16) % 2 ** 30);
}
