// Compiles the addon and the keeper with a plain C compiler. Nothing is downloaded.
import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const root = join(import.meta.dirname, '..');

const FLAGS = ['-std=c11', '-D_GNU_SOURCE', '-O2', '-Wall', '-Wextra', '-Werror', '-fstack-protector-strong'];
const HARDENING = ['-U_FORTIFY_SOURCE', '-D_FORTIFY_SOURCE=2', '-Wl,-z,relro,-z,now', '-s'];

/** @param {...string} folders */
export function sources(...folders) {
  return folders.flatMap((folder) =>
    readdirSync(join(root, 'native', folder))
      .filter((name) => name.endsWith('.c'))
      .map((name) => join('native', folder, name)),
  );
}

/**
 * Renames the result into place, because a binary that is in use must not be written to.
 * @param {string} cc
 * @param {string[]} args
 * @param {string} output
 */
export async function compile(cc, args, output) {
  const draft = `${output}.${process.pid}`;
  try {
    await promisify(execFile)(cc, [...FLAGS, ...args, '-o', draft], { cwd: root });
  } catch (error) {
    const cause = error.code === 'ENOENT' ? `there is no C compiler "${cc}". Install one, or set CC.` : error.stderr;
    throw new Error(`cannot build ${output}: ${cause}`);
  }
  renameSync(draft, output);
}

/** @param {{ out: string, cc?: string, platform?: string, flags?: string[], isStatic?: boolean }} target */
export async function buildNative({ out, cc = process.env.CC ?? 'cc', platform = 'linux', flags, isStatic = true }) {
  mkdirSync(out, { recursive: true });
  const headers = createRequire(import.meta.url)('node-api-headers').include_dir;
  flags ??= platform === 'linux' ? HARDENING : [];
  // A reaper thread may still run the addon's code after the worker that loaded it has gone.
  const linking = platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : ['-Wl,-z,nodelete'];
  const addon = ['-shared', '-fPIC', '-fvisibility=hidden', '-pthread', '-DNAPI_VERSION=8', `-I${headers}`, ...linking];
  const keeper = (...more) =>
    compile(cc, [...flags, ...more, ...sources('common', 'keeper')], join(out, 'brood-keeper'));
  const staticKeeper = () =>
    keeper('-fPIE', '-static-pie').catch(async () => {
      await keeper();
      console.warn('This machine has no static C library, so the keeper is linked dynamically.');
    });
  await Promise.all([
    compile(cc, [...flags, ...addon, ...sources('common', 'addon')], join(out, 'brood.node')),
    platform === 'linux' && (isStatic ? staticKeeper() : keeper()),
  ]);
}
