/**
 * Where control sockets live. A socket's path is limited to about 100 bytes, so it cannot be in the stack's folder.
 * Each run makes a private folder in /tmp whose name has a hash of the stack's. TMPDIR and XDG_RUNTIME_DIR
 * would not do: they differ between a login, cron and a batch job, and the second is removed at logout.
 */

import { accessSync, constants, lstatSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import type { Server } from 'node:net';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { listen } from './loopback.ts';

const IS_WINDOWS = process.platform === 'win32';

/** On Windows the socket is a named pipe, and the folder, in the user's own TEMP, only shows that there is one. */
function socketOf(privateFolder: string): string {
  return IS_WINDOWS ? `\\\\.\\pipe\\${basename(privateFolder)}` : join(privateFolder, 'control');
}

function privateFolderOf(socket: string): string {
  return IS_WINDOWS ? join(base(), basename(socket)) : dirname(socket);
}

function base(): string {
  try {
    if (!IS_WINDOWS) accessSync('/tmp', constants.W_OK);
    return IS_WINDOWS ? tmpdir() : '/tmp';
  } catch {
    return tmpdir();
  }
}

function hash(text: string): string {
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

/** Makes the private folder, and returns the path that the socket will have. */
export function newSocketPath(folder: string): string {
  return socketOf(mkdtempSync(join(base(), prefix(folder))));
}

/** The socket gets its name only once it listens, so one that refuses a connection is surely stale. */
export async function listenAt(server: Server, path: string): Promise<void> {
  await listen(server, { path: IS_WINDOWS ? path : `${path}.new` });
  if (!IS_WINDOWS) renameSync(`${path}.new`, path);
}

export function removeSocket(path: string): void {
  rmSync(privateFolderOf(path), { recursive: true, force: true });
}

/** This user's sockets, live or stale: of the runs of one folder, or of all. */
export function socketPaths(folder?: string): string[] {
  const root = base();
  const wanted = prefix(folder);
  return readdirSync(root)
    .filter((name) => name.startsWith(wanted) && /^brood-\d+-[0-9a-f]{16}-\w{6}$/.test(name))
    .filter((name) => {
      // Anybody can make such a name in /tmp.
      const stats = lstatSync(join(root, name), { throwIfNoEntry: false });
      return stats?.isDirectory() && stats.uid === user();
    })
    .map((name) => socketOf(join(root, name)));
}

/** For a path with no socket: whether its launcher has died, rather than being about to listen. */
export function wasAbandoned(path: string): boolean {
  const stats = lstatSync(privateFolderOf(path), { throwIfNoEntry: false });
  return stats !== undefined && Date.now() - stats.mtimeMs > 60_000;
}
