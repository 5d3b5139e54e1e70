import { defineConfig } from 'tsdown';

// Everything is bundled: the package has no dependencies to install, and starts without resolving any.
const shared = { platform: 'node', target: 'node20', fixedExtension: false, deps: { onlyBundle: false }, clean: false };

// One character past Latin-1 would make V8 hold the whole source in two bytes a character.
const ascii = {
  name: 'ascii',
  generateBundle(_options, bundle) {
    const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const chunk of Object.values(bundle)) chunk.code = chunk.code.replace(/[^\0-\x7f]/g, escaped);
  },
};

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
    plugins: [ascii],
    outputOptions: {
      codeSplitting: false,
      dynamicImportInCjs: false,
      comments: false,
      postBanner: '(function (require, __filename) {',
      postFooter: '})',
    },
  },
]);
