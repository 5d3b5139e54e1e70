// Compiles the addon and the keeper with a plain C compiler. Nothing is downloaded.
import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';

export const root = join(import.meta.dirname, '..');

const FLAGS = ['-std=c11', '-D_GNU_SOURCE', '-O2', '-Wall', '-Wextra', '-Werror'];
const HARDENING = ['-fstack-protector-strong', '-U_FORTIFY_SOURCE', '-D_FORTIFY_SOURCE=2', '-Wl,-z,relro,-z,now', '-s'];

/** @param {...string} folders */
function sources(...folders) {
  return folders.flatMap((folder) =>
    readdirSync(join(root, 'native', folder))
      .filter((name) => name.endsWith('.c'))
      .map((name) => join('native', folder, name)),
  );
}

/** The error's `code` is ENOENT if there is no such tool. @param {string} tool @param {string[]} args */
async function invoke(tool, args) {
  try {
    await promisify(execFile)(tool, args, { cwd: root });
  } catch ({ code, stderr }) {
    throw Object.assign(
      new Error(code === 'ENOENT' ? `there is no "${tool}" in PATH.` : `${tool} failed:\n${stderr}`),
      { code },
    );
  }
}

/**
 * Renames the result into place, because a binary that is in use must not be written to.
 * @param {string} cc
 * @param {string[]} args
 * @param {string} output
 */
export async function compile(cc, args, output) {
  const draft = `${output}.${process.pid}`;
  await invoke(cc, [...FLAGS, ...args, '-o', draft]);
  renameSync(draft, output);
}

const nodeApi = () => createRequire(import.meta.url)('node-api-headers');
const addonFlags = () => ['-shared', '-DNAPI_VERSION=8', `-I${nodeApi().include_dir}`];

/**
 * @param {object} target
 * @param {string} target.out
 * @param {string} [target.cc]
 * @param {string} [target.platform] Anything but linux gets the addon's plain POSIX part, and no keeper.
 * @param {string[]} [target.flags] In place of those for a release. The keeper is then linked dynamically.
 */
export async function buildNative({ out, cc = process.env.CC ?? 'cc', platform = 'linux', flags }) {
  mkdirSync(out, { recursive: true });
  const isLinux = platform === 'linux';
  const isRelease = isLinux && !flags;
  const own = flags ?? (isLinux ? HARDENING : ['-DBROOD_PLAIN_POSIX']);
  // A reaper thread may still run the addon's code after the worker that loaded it has gone.
  const linking = platform === 'darwin' ? ['-undefined', 'dynamic_lookup'] : ['-Wl,-z,nodelete'];
  // Not linked against a C library, the addon demands no version of one, and uses whichever Node has.
  const library = isRelease ? ['-nostdlib', '-lgcc'] : ['-pthread'];
  const addon = [
    ...own,
    ...addonFlags(),
    '-fPIC',
    '-fvisibility=hidden',
    ...linking,
    ...sources('common', 'addon'),
    ...library,
  ];

  const keeper = (...more) =>
    compile(cc, [...own, ...more, ...sources('common', 'keeper', 'isolation')], join(out, 'brood-keeper'));
  // Debian's musl-gcc cannot make a static program that is position-independent.
  const staticKeeper = () =>
    keeper(...(cc.includes('musl') ? ['-static'] : ['-fPIE', '-static-pie'])).catch(async () => {
      await keeper();
      console.warn('This machine has no static C library, so the keeper is linked dynamically.');
    });
  await Promise.all([compile(cc, addon, join(out, 'brood.node')), isLinux && (isRelease ? staticKeeper() : keeper())]);
}

/** @param {{ out: string, prefix?: string }} target `prefix` is that of MinGW's tools. */
export async function buildWindows({ out, prefix = '' }) {
  mkdirSync(out, { recursive: true });
  // The addon imports from node.exe, for which MinGW has no library.
  const [definition, library] = [join(out, 'node.def'), join(out, 'node.a')];
  const libuv = readFileSync(join(root, 'native/windows/addon.c'), 'utf8').match(/\buv_\w+(?=\()/g);
  writeFileSync(definition, [readFileSync(nodeApi().def_paths.node_api_def, 'utf8'), ...new Set(libuv), ''].join('\n'));
  try {
    await invoke(`${prefix}dlltool`, ['-d', definition, '-l', library]);
    const flags = [...addonFlags(), '-D_WIN32_WINNT=0x0A00', '-s', '-static-libgcc', ...sources('windows'), library];
    await compile(`${prefix}gcc`, flags, join(out, 'brood.node'));
  } finally {
    for (const path of [definition, library]) rmSync(path, { force: true });
  }
}
