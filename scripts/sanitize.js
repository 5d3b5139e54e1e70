// Runs the suite on an addon and a keeper that are built with AddressSanitizer and UBSan. Arguments go to Vitest.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildNative, root } from './native.js';

process.chdir(root);
const out = `prebuilds/linux-${process.arch}`;
// A keeper has no stderr and no environment, so the place for reports is compiled in.
const scratch = mkdtempSync(join(tmpdir(), 'sanitizer-'));
chmodSync(scratch, 0o777);
const options = `log_path=${scratch}/report:detect_leaks=0:quarantine_size_mb=2:malloc_context_size=0`;

// Without its stamp, the next build replaces these binaries, even if this script is killed.
rmSync('build/native.stamp', { force: true });
const flags = ['-g', '-fsanitize=address,undefined', '-fno-sanitize-recover=all', `-DOPTIONS="${options}"`];
await buildNative({ out, cc: 'gcc', flags: [...flags, 'test/native/sanitizer.c'] });

// The sanitizer's runtime must be there before V8 maps its heap. LD_PRELOAD would also put it into every
// shell and sleep that a test starts, and take most of an hour, so a copy of Node is linked against it.
const node = join(scratch, 'node');
const runtime = realpathSync(execFileSync('gcc', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim());
execFileSync('patchelf', ['--add-needed', runtime, '--output', node, process.execPath]);
chmodSync(node, 0o755);

const env = {
  ...process.env,
  PATH: `${scratch}:${process.env.PATH}`,
  // One test preloads a library of its own.
  ASAN_OPTIONS: `${options}:handle_segv=0:verify_asan_link_order=0`,
  UBSAN_OPTIONS: options,
};
const { status } = spawnSync(node, ['node_modules/vitest/vitest.mjs', 'run', ...process.argv.slice(2)], {
  env,
  stdio: 'inherit',
});

execFileSync(process.execPath, ['scripts/build.js']);

const findings = readdirSync(scratch)
  .filter((name) => name.startsWith('report'))
  .map((name) => readFileSync(join(scratch, name), 'utf8'));
rmSync(scratch, { recursive: true });
for (const finding of findings) console.error(finding);
process.exitCode = findings.length > 0 ? 1 : (status ?? 1);
