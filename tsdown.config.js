import { defineConfig } from 'tsdown';

// Everything is bundled: the package has no dependencies to install, and starts without resolving any.
const shared = { platform: 'node', target: 'node20', fixedExtension: false, deps: { onlyBundle: false }, clean: false };

export default defineConfig([
  {
    ...shared,
    entry: { index: 'src/index.ts', posix: 'src/posix/index.ts' },
    dts: true,
    outputOptions: { chunkFileNames: 'lib/[name].js' },
  },
  // CommonJS, because only a script can be started from a code cache. Modules still run only when they are needed.
  { ...shared, entry: { cli: 'src/cli/boot.ts' }, format: 'cjs', dts: false },
  {
    ...shared,
    entry: { 'cli/main': 'src/cli/main.ts' },
    format: 'cjs',
    dts: false,
    outputOptions: { codeSplitting: false, dynamicImportInCjs: false, comments: false },
  },
]);
