// Libraries that few commands need. Each is a file of its own, so that the others do not pay for reading it.
import { createRequire } from 'node:module';

export const VENDORED = [
  '@xterm/addon-serialize',
  '@xterm/addon-unicode11',
  '@xterm/headless',
  'chokidar',
  'csv-parse/sync',
  'picomatch',
  'string-width',
];

/** From dist/, where the command's `require` is. @param {string} name */
export const vendorPath = (name) => `./cli/vendor/${name.replace(/\W+/g, '-').replace(/^-/, '')}.cjs`;

export async function writeVendored() {
  const { build } = await import('esbuild');
  const { resolve } = createRequire(import.meta.url);
  const bundle = (name) =>
    build({
      entryPoints: [resolve(name)],
      outfile: `dist/${vendorPath(name)}`,
      bundle: true,
      platform: 'node',
      target: 'node20',
      logLevel: 'error',
    });
  await Promise.all(VENDORED.map(bundle));
}
