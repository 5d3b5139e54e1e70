// Brings a checkout up to date: installs, compiles and bundles, each only if its inputs have changed.
import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { writeCodeCache } from './code-cache.js';
import { writeEntries } from './entries.js';
import { writeLicences } from './licences.js';
import { buildNative, buildWindows, root } from './native.js';
import { writeReportAssets } from './report-assets.js';
import { CONFIG_TYPES, writeSchema } from './schema.js';
import { writeVendored } from './vendor.js';

process.chdir(root);

/** @param {string} path @returns {string[]} */
function filesIn(path) {
  return statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesIn(`${path}/${name}`)) : [path];
}

/** @param {string} name @param {string[]} inputs @param {string} output @param {() => unknown} make */
async function step(name, inputs, output, make) {
  const hash = createHash('sha256');
  for (const file of inputs.flatMap(filesIn)) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  const stamp = `build/${name}.stamp`;
  if (existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  await make();
  mkdirSync('build', { recursive: true });
  writeFileSync(stamp, digest);
}

function dependenciesAreInstalled() {
  const { devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  return Object.keys(devDependencies).every((name) => existsSync(`node_modules/${name}/package.json`));
}

function install() {
  // `npm pack --dry-run` and `npm install -g` hand their flags down to this script.
  const flags = '--include=dev --ignore-scripts --no-audit --no-fund --no-dry-run --no-global';
  execSync(`npm ci ${flags}`, { stdio: ['ignore', 2, 2] });
}

/** Without a compiler, or on a system where the addon does not build, there is still the portable back end. @param {string} out */
async function compileForHost(out) {
  try {
    await (process.platform === 'win32' ? buildWindows({ out }) : buildNative({ out, platform: process.platform }));
  } catch (error) {
    if (process.platform === 'linux' && error.code !== 'ENOENT') throw error;
    console.warn(`brood's native core was not built, so it will promise less: ${error.message}`);
  }
}

async function bundle() {
  const { build } = await import('tsdown');
  rmSync('dist', { recursive: true, force: true });
  await build({ logLevel: 'error' });
  await Promise.all([writeReportAssets(), writeVendored()]);
  writeEntries();
  writeLicences('dist/LICENCES.txt');
}

try {
  if (!dependenciesAreInstalled()) install();
  await step('schema', [CONFIG_TYPES, 'scripts/schema.js'], 'brood.schema.json', () =>
    writeSchema('brood.schema.json'),
  );
  const out = `prebuilds/${process.platform}-${process.arch}`;
  await Promise.all([
    step('native', ['native', 'scripts/native.js'], `${out}/brood.node`, () => compileForHost(out)),
    step('bundle', ['src', 'brood.schema.json', 'package.json', 'tsdown.config.js', 'scripts'], 'dist/cli.cjs', bundle),
  ]);
  await step('code-cache', ['dist/cli/main.cjs'], 'dist/cli/main.cjs.cache', writeCodeCache);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
