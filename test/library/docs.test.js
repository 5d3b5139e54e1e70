// The examples of the library's page are type-checked against the built package, and run.
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { start } from '../support/cli.js';
import { here, root, write } from '../support/files.js';
import { WITH_PYTHON } from '../support/needs.js';

const examples = [...readFileSync(join(root, 'docs/library.md'), 'utf8').matchAll(/^```ts\n(.*?)^```/gms)].map(
  (match) => match[1],
);

const TYPES = `
import { pipeline, run, spawn } from 'brood';
const text: string = (await run(['true'])).stdout;
const bytes: Buffer = (await run(['true'], { encoding: 'buffer' })).stdout;
const piped: Buffer = (await pipeline([['true']], { encoding: 'buffer' })).stderr;
const waited: string = (await spawn(['true'], { encoding: 'latin1' }).wait()).stdout;
// @ts-expect-error
const wrong: string = (await run(['true'], { encoding: 'buffer' })).stdout;
`;

test('the examples compile and run, and types follow the options', WITH_PYTHON, async () => {
  expect(examples.length).toBeGreaterThanOrEqual(5);
  mkdirSync(here('node_modules'));
  symlinkSync(root, here('node_modules/brood'));
  const files = [...examples, TYPES].map((source, index) =>
    write(`${index}.mts`, `import assert from 'node:assert/strict';\n${source}`),
  );
  const compiler = ts.createProgram(files, {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2022.d.ts'],
    typeRoots: [join(root, 'node_modules/@types')],
    types: ['node'],
  });
  const problems = [...files, join(root, 'dist/index.d.ts')].flatMap((file) =>
    ts.getPreEmitDiagnostics(compiler, compiler.getSourceFile(file)),
  );
  expect(problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
  compiler.emit();
  for (const file of files)
    expect(await start([process.execPath, file.replace(/mts$/, 'mjs')]).ended).toMatchObject({ stderr: '', code: 0 });
});
