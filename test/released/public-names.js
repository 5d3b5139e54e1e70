// Asks the built product for every name that a user's program may depend on. Each becomes one line.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { brood, request, startUp } from '../support/cli.js';
import { read, results, root, write, written } from '../support/files.js';

export const COMPILER_OPTIONS = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2022.d.ts'],
  typeRoots: [join(root, 'node_modules/@types')],
  types: ['node'],
};

/** Exports, their members, and the choices of unions. Events are among these, as the type StackEvent. */
function exportNames() {
  const entries = { brood: join(root, 'dist/index.d.ts'), 'brood/posix': join(root, 'dist/posix.d.ts') };
  const program = ts.createProgram(Object.values(entries), COMPILER_OPTIONS);
  const checker = program.getTypeChecker();
  const isOurs = ({ declarations = [], name }) =>
    !/^(#|__)/.test(name) && declarations.some((node) => node.getSourceFile().fileName.startsWith(join(root, 'dist')));
  const choices = (type) => (type.isUnion() ? type.types : [type]);
  const membersOf = (type) =>
    choices(type).flatMap((choice) => {
      if (choice.isStringLiteral()) return [`'${choice.value}'`];
      const tag = choice.getProperty('type') && checker.getTypeOfSymbol(choice.getProperty('type')).value;
      return choice
        .getProperties()
        .filter(isOurs)
        .map(({ name }) => (tag ? `${tag}.${name}` : name));
    });
  return Object.entries(entries).flatMap(([entry, file]) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).flatMap((alias) => {
      const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      const isType = symbol.flags & ts.SymbolFlags.Type;
      const type = isType ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
      // Signal has Node's own list of names.
      const members = alias.name === 'Signal' || alias.name === 'Encoding' ? [] : membersOf(type);
      const head = `${symbol.flags & ts.SymbolFlags.Value ? 'export' : 'type'} ${entry} ${alias.name}`;
      return [head, ...members.map((member) => `${head} ${member}`)];
    }),
  );
}

async function commandNames() {
  const section = async (args, title) => (await brood([...args, '--help'])).stdout.split(title)[1].split('\n\n')[0];
  const names = [];
  for (const command of (await section([], 'Commands:')).match(/(?<=^ {2})(?!help)\w+/gm)) {
    const flags = (await section([command], 'Options:')).match(/(?<=^ {2}|^ {2}-\w, )--?[\w-]+/gm);
    names.push(`command ${command}`, ...flags.map((flag) => `command ${command} ${flag}`));
  }
  return names;
}

function configNames(schema = JSON.parse(readFileSync(join(root, 'brood.schema.json'), 'utf8')), path = '') {
  const { properties = {}, additionalProperties: each, anyOf = [] } = schema;
  return [
    ...Object.entries(properties).flatMap(([key, inner]) => [
      `config ${path}${key}`,
      ...configNames(inner, `${path}${key}.`),
    ]),
    ...(each ? configNames(each, `${path}*.`) : []),
    ...anyOf.flatMap((choice) => configNames(choice, path)),
    ...(schema.enum ?? []).map((word) => `config ${path.slice(0, -1)}: ${word}`),
  ];
}

/** The keys under these are the user's own. */
const OPAQUE = ['config', 'values', 'ports', 'envDigests'];

function fieldNames(title, data, path = '') {
  if (Array.isArray(data)) return data.flatMap((item) => fieldNames(title, item, path));
  return Object.entries(typeof data === 'object' ? (data ?? {}) : {}).flatMap(([key, value]) => [
    `${title} ${path}${key}`,
    ...(OPAQUE.includes(key) ? [] : fieldNames(title, value, `${path}${key}.`)),
  ]);
}

async function runNames() {
  const job = { command: 'echo hi; env > env; echo $BROOD_SOCKET > socket; sleep 60', replicas: 1, after: 'task' };
  const processes = { task: { command: 'echo hi', ready: { exit: true } }, job };
  const launcher = startUp({ control: { tcp: 'auto' }, processes }, ['--out', 'run']);
  const socket = await written('socket');
  const [, requests] = /The requests are: (.*)\./.exec((await request(socket, '?')).error);
  const replies = [];
  for (const name of ['status', 'logs']) replies.push(...fieldNames(`reply ${name}`, await request(socket, name)));
  const waited = request(socket, 'wait');
  await request(socket, 'status');
  replies.push(
    ...fieldNames('reply signal', await request(socket, 'signal TERM job')),
    ...fieldNames('reply wait', await waited),
  );
  await launcher.ended;
  return [
    ...requests.split(', ').map((name) => `request ${name}`),
    ...replies,
    ...read('env')
      .match(/^BROOD_(?!BACKEND)\w+/gm)
      .map((name) => `variable ${name}`),
    ...fieldNames('run.json', JSON.parse(read('run/run.json'))),
  ];
}

async function sweepNames() {
  write('brood.yaml', 'processes: { job: { command: "true" } }');
  await brood(['sweep', '--set', 'N=1', '--out', 'out']);
  const columns = read('out/results.csv').split('\n')[0].split(',').slice(1);
  return [
    ...fieldNames('sweep.json', JSON.parse(read('out/sweep.json'))),
    ...fieldNames('results.jsonl', results()),
    ...columns.map((name, index) => `results.csv ${index + 1} ${name}`),
  ];
}

export async function publicNames() {
  const names = [
    ...exportNames(),
    ...(await commandNames()),
    ...configNames(),
    ...(await runNames()),
    ...(await sweepNames()),
  ];
  return [...new Set(names)].sort();
}
