// Runs the suite on an addon and a keeper that are built with AddressSanitizer and UBSan. Arguments go to Vitest.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildNative, root } from './native.js';

process.chdir(root);
const out = `prebuilds/linux-${process.arch}`;
// A keeper has no stderr and no environment, so the place for reports is compiled in.
const reports = mkdtempSync(join(tmpdir(), 'sanitizer-'));
chmodSync(reports, 0o777);
const options = `log_path=${reports}/report`;

// Without its stamp, the next build replaces these binaries.
rmSync('build/native.stamp', { force: true });
const flags = ['-g', '-fsanitize=address,undefined', '-fno-sanitize-recover=all', `-DOPTIONS="${options}"`];
await buildNative({ out, cc: 'gcc', isStatic: false, flags: [...flags, 'test/native/sanitizer.c'] });

// Node is not built with the sanitizer, so its runtime has to be loaded first.
const runtime = execFileSync('gcc', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim();
const env = {
  ...process.env,
  LD_PRELOAD: runtime,
  ASAN_OPTIONS: `${options}:detect_leaks=0`,
  UBSAN_OPTIONS: options,
};
const { status } = spawnSync('npx', ['vitest', 'run', ...process.argv.slice(2)], { env, stdio: 'inherit' });

const findings = readdirSync(reports).map((name) => readFileSync(join(reports, name), 'utf8'));
rmSync(reports, { recursive: true });
for (const finding of findings) console.error(finding);
process.exitCode = findings.length > 0 ? 1 : (status ?? 1);
