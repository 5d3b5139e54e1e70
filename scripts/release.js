// Builds the binaries of every platform into prebuilds/, or into the folder that is given. `npm pack` then takes them.
// Debian, on x86-64: apt-get install gcc musl-tools gcc-aarch64-linux-gnu libc6-dev-arm64-cross gcc-mingw-w64-x86-64
import { join, resolve } from 'node:path';
import { buildNative, buildWindows, root } from './native.js';

const folder = resolve(process.argv[2] ?? join(root, 'prebuilds'));

const TARGETS = {
  'linux-x64': (out) => buildNative({ out, cc: 'x86_64-linux-gnu-gcc' }),
  'linux-x64-musl': (out) => buildNative({ out, cc: 'musl-gcc' }),
  'linux-arm64': (out) => buildNative({ out, cc: 'aarch64-linux-gnu-gcc' }),
  'win32-x64': (out) => buildWindows({ out, prefix: 'x86_64-w64-mingw32-' }),
};

for (const [name, build] of Object.entries(TARGETS)) {
  try {
    await build(join(folder, name));
    console.log(`built ${name}`);
  } catch (error) {
    console.error(`cannot build ${name}: ${error.message}`);
    process.exitCode = 1;
  }
}
