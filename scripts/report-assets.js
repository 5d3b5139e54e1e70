// Builds the script and the styles that `brood report` puts into each page.
import { readFileSync } from 'node:fs';

export async function writeReportAssets() {
  const { build } = await import('esbuild');
  const licence = readFileSync('node_modules/uplot/LICENSE', 'utf8').trim();
  const shared = { bundle: true, minify: true, logLevel: 'error' };
  await Promise.all([
    build({
      ...shared,
      entryPoints: ['src/report/browser/main.ts'],
      outfile: 'dist/cli/report.js',
      target: 'es2022',
      // Each report is a copy of uPlot.
      banner: { js: `/* The plots are drawn by uPlot.\n\n${licence}\n*/` },
    }),
    build({ ...shared, entryPoints: ['src/report/browser/style.css'], outfile: 'dist/cli/report.css' }),
  ]);
}
