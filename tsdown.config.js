import { join } from 'node:path';
import { defineConfig } from 'tsdown';
import { VENDORED, vendorPath } from './scripts/vendor.js';

// Everything is bundled: the package has no dependencies to install, and starts without resolving any.
const shared = {
  platform: 'node',
  target: 'node20',
  fixedExtension: false,
  deps: { onlyBundle: false },
  clean: false,
  // Its build for Node is CommonJS, which would need `import.meta` in a bundle that may not have it.
  alias: { yaml: join(import.meta.dirname, 'node_modules/yaml/browser/index.js') },
};

// One character past Latin-1 would make V8 hold the whole source in two bytes a character.
const ascii = {
  name: 'ascii',
  generateBundle(_options, bundle) {
    const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const chunk of Object.values(bundle)) chunk.code = chunk.code.replace(/[^\0-\x7f]/g, escaped);
  },
};

// They must be imported with `import()`, or they would be loaded at the start after all.
const vendored = {
  name: 'vendored',
  resolveId: (name) => (VENDORED.includes(name) ? { id: vendorPath(name), external: true } : null),
};

const library = { index: 'src/index.ts', posix: 'src/posix/index.ts' };

export default defineConfig([
  // Node and test runners get this one, by `import` too (see scripts/entries.js), so a program has one copy of brood.
  {
    ...shared,
    entry: { ...library, 'sync-worker': 'src/process/thread/worker.ts' },
    format: 'cjs',
    dts: true,
    outputOptions: { chunkFileNames: 'lib/[name].cjs', dynamicImportInCjs: false },
  },
  // Bundlers get this one, because they cannot turn a `require` of Node's own modules into an `import`.
  { ...shared, entry: library, outDir: 'dist/module', dts: false, outputOptions: { chunkFileNames: '[name].js' } },
  // CommonJS, because only a script can be started from a code cache. Modules still run only when they are needed.
  { ...shared, entry: { cli: 'src/cli/boot.ts' }, format: 'cjs', dts: false },
  {
    ...shared,
    entry: { 'cli/main': 'src/cli/main.ts' },
    format: 'cjs',
    dts: false,
    plugins: [ascii, vendored],
    outputOptions: {
      codeSplitting: false,
      dynamicImportInCjs: false,
      comments: false,
      postBanner: '(function (require, __filename) {',
      postFooter: '})',
    },
  },
]);
