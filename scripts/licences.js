// The bundle holds other people's code, so the package must carry their licences.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

const BUNDLED = ['chokidar', 'commander', 'csv-parse', 'picocolors', 'picomatch', 'readdirp', 'uplot', 'yaml'];

/** @param {string} output */
export function writeLicences(output) {
  const texts = BUNDLED.map((name) => {
    const file = readdirSync(`node_modules/${name}`).find((entry) => /^licen[cs]e/i.test(entry));
    return `${name}\n\n${readFileSync(`node_modules/${name}/${file}`, 'utf8').trim()}\n`;
  });
  writeFileSync(output, texts.join(`\n${'-'.repeat(72)}\n\n`));
}
