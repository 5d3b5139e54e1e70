// The bundle holds other people's code, so the package must carry their licences.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

// biome-ignore format: a table
const BUNDLED = [
  'ansi-regex', 'chokidar', 'commander', 'csv-parse', 'emoji-regex', 'get-east-asian-width', 'picocolors', 'picomatch',
  'readdirp', 'string-width', 'strip-ansi', 'uplot', 'yaml',
  // Its licence is that of all xterm.js, whose other packages have no file for it.
  '@xterm/addon-unicode11',
];

/** @param {string} output */
export function writeLicences(output) {
  const texts = BUNDLED.map((name) => {
    const file = readdirSync(`node_modules/${name}`).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name}\n\n${readFileSync(`node_modules/${name}/${file}`, 'utf8').trim()}\n`;
  });
  writeFileSync(output, texts.join(`\n${'-'.repeat(72)}\n\n`));
}
