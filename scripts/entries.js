// Writes what `import` finds: for each entry, a module that passes on the CommonJS one, and its types likewise.
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

export function writeEntries() {
  for (const name of ['index', 'posix']) {
    const names = Object.keys(createRequire(import.meta.url)(`../dist/${name}.cjs`));
    writeFileSync(`dist/${name}.js`, `export { ${names.join(', ')} } from './${name}.cjs';\n`);
    writeFileSync(`dist/${name}.d.ts`, `export * from './${name}.cjs';\n`);
  }
  rmSync('dist/sync-worker.d.cts');
}
