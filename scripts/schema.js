// brood.schema.json, for editors, comes from the one schema in the code.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { root } from './native.js';

/** @param {string} output */
export async function writeSchema(output) {
  const [{ build }, { toJsonSchema }] = await Promise.all([import('tsdown'), import('@valibot/to-json-schema')]);
  // Node 20 cannot import TypeScript.
  await build({
    config: false,
    entry: 'src/stack/config/schema.ts',
    outDir: 'build/schema',
    dts: false,
    logLevel: 'error',
  });
  const { stackSchema } = await import(pathToFileURL(join(root, 'build/schema/schema.mjs')));
  const { $schema, ...schema } = toJsonSchema(stackSchema);
  const whole = { $schema, title: 'brood.yaml', ...schema, patternProperties: { '^x-': {} } };
  writeFileSync(output, `${JSON.stringify(whole, null, 2)}\n`);
}
