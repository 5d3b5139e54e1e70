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
  { ...shared, entry: { cli: 'src/cli/main.ts' }, dts: false, outputOptions: { chunkFileNames: 'cli/[name].js' } },
]);
