// A program that was written against a release keeps working in every later one.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as library from 'brood';
import * as posix from 'brood/posix';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { here, read, root, write } from '../support/files.js';
import { COMPILER_OPTIONS, publicNames } from './public-names.js';

const linesOf = (name) =>
  readFileSync(join(import.meta.dirname, name), 'utf8')
    .trimEnd()
    .split('\n');
const released = linesOf('552cfb3/names.txt');
const listed = [...released, ...linesOf('added-names.txt').filter((line) => !line.startsWith('#'))];

test('the list of public names only grows', async () => {
  const names = await publicNames();
  expect(
    listed.filter((name) => !names.includes(name)),
    'these are gone, which breaks users',
  ).toEqual([]);
  expect(
    names.filter((name) => !listed.includes(name)),
    'add these to added-names.txt',
  ).toEqual([]);
});

test('each listed export is there at run time', () => {
  const exported = listed.flatMap((line) => /^export \S+ \S+$/.exec(line)?.[0].slice(7) ?? []).sort();
  const real = [
    ...Object.keys(library).map((name) => `brood ${name}`),
    ...Object.keys(posix).map((name) => `brood/posix ${name}`),
  ];
  expect(real.sort()).toEqual(exported);
});

/** Types that callers write must take all that they took. The others, which callers read, must give all that they gave. */
const WRITTEN =
  /^(Command|Duration|Encoding|FileRedirect|Group|Input|Leftovers|\w*Options|\w+Config|Redirect|ShellValue|Signal|SpawnMode|StopRequest|StreamMode|Variables)$/;
const ARGUMENTS = { Output: "<'buffer'>", SpawnResult: '<0>' };

test('the types of 552cfb3 still fit', () => {
  cpSync(join(import.meta.dirname, '552cfb3/types'), here('old'), { recursive: true });
  cpSync(join(root, 'dist'), here('new'), { recursive: true });
  const kinds = released.flatMap((line) => /^type brood StackEvent (\w+)\.type$/.exec(line)?.[1] ?? []);
  const oldEvents = `type StackEvent = Extract<EventData, { type: '${kinds.join("' | '")}' }>`;
  // Private fields make two copies of one class differ. New kinds of event may be added, as commands.md says.
  for (const name of readdirSync(here(), { recursive: true }).filter((name) => /\.d\.c?ts$/.test(name)))
    write(name, read(name).replaceAll('#private;', '').replace('type StackEvent = EventData', oldEvents));
  write('package.json', '{ "type": "module" }');

  const checks = released.flatMap((line) => {
    const [, kind, entry, name] = /^(export|type) (\S+) (\S+)$/.exec(line) ?? [];
    if (!name) return [];
    const file = entry === 'brood' ? 'index' : 'posix';
    const [then, now] = ['old', 'new'].map(
      (side) => `${kind === 'export' ? 'typeof ' : ''}import('./${side}/${file}.js').${name}${ARGUMENTS[name] ?? ''}`,
    );
    const [from, to] = kind === 'type' && WRITTEN.test(name) ? [then, now] : [now, then];
    return `void ((value: ${from}): ${to} => value);`;
  });
  expect(checks.length).toBeGreaterThan(70);
  const program = ts.createProgram([write('check.ts', `${checks.join('\n')}\nexport {};`)], COMPILER_OPTIONS);
  const problems = ts.getPreEmitDiagnostics(program, program.getSourceFile(here('check.ts')));
  expect(problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
});
