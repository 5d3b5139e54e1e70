// The packed library where people really load it. Each host does its work, is killed, and leaves nothing.
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { fetchRuntime, start } from '../support/cli.js';
import { here, pidIn, root, write } from '../support/files.js';
import { needRegistry } from '../support/needs.js';
import { install, ok, pack } from '../support/package.js';
import { causedBy, send } from '../support/processes.js';

vi.setConfig({ testTimeout: 600_000 });

const IMPORTS = "import * as brood from 'brood'; import * as posix from 'brood/posix';";
const REQUIRES = "const brood = require('brood'), posix = require('brood/posix');";

/** Defines `work`. With STAY, it goes on to start a daemon, and waits to be killed. */
const WORK = `
  async function work() {
    const node = ${JSON.stringify(process.execPath)};
    const listen = "require('net').createServer().listen(+process.env.P, '127.0.0.1')";
    const stack = await brood.launch({ ports: ['P'], processes: { web: { command: [node, '-e', listen], ready: { tcp: '\${P}' } } } });
    const worker = brood.spawn([node, '-e', "process.on('message', (n) => process.send(n + 1))"], { ipc: true });
    worker.send(1);
    const seen = [
      brood.backend.name,
      (await brood.run('cat > /dev/stdout', { input: [new Uint8Array([104]), 'i'] })).stdout,
      brood.runSync(['printf', 'sync']).stdout,
      (await brood.pipeline([['seq', '100000'], ['cat']])).stdout.length,
      (await worker.messages().next()).value,
      await brood.run(['sleep', '60'], { timeout: 50 }).catch((error) => error.kind),
      await posix.popen('exit 1').close(),
      (await stack.stop()).code,
    ];
    await worker[Symbol.asyncDispose]();
    if (process.env.STAY) await brood.run('(setsid sleep 60 &); echo ' + process.pid + ' > ../owner; exec sleep 60');
    return seen.join(' ');
  }`;
const DONE = 'hi sync 588895 2 timeout 256 0';
const PRINTS = `${WORK}\nwork().then(console.log);`;

const inApp = (env) => ({ cwd: here('app'), env });

async function expectKept(command, expected = { stdout: `linux ${DONE}\n`, stderr: '' }) {
  const result = await ok(command, inApp({ NO_COLOR: '1' }));
  expect(result).toMatchObject(expected);
  const host = start(command, inApp({ STAY: '1' }));
  await expect.poll(() => causedBy(here()).filter(({ name }) => name === 'sleep').length, { timeout: 60_000 }).toBe(2);
  send(await pidIn('owner'), 'SIGKILL');
  await host.ended;
  await expect.poll(() => causedBy(here())).toEqual([]);
  return result;
}

beforeEach(async () => install('--ignore-scripts', '--offline', await pack()));

test('require works, and shares one brood with import', async () => {
  await expectKept([process.execPath, write('app/main.cjs', REQUIRES + PRINTS)]);
  const both = `${REQUIRES}
    Promise.all([import('brood'), import('brood/posix')]).then((imported) => {
      const same = [brood, posix].map((required, i) => Object.keys(required).every((name) => required[name] === imported[i][name]));
      console.log(...same, brood.runSync('echo $PPID').stdout === imported[0].runSync('echo $PPID').stdout);
    });`;
  expect((await ok([process.execPath, write('app/both.cjs', both)], inApp())).stdout).toBe('true true true\n');
});

describe.each([
  ['esm', 'mjs', IMPORTS],
  ['cjs', 'cjs', IMPORTS],
  ['cjs', 'cjs', REQUIRES],
])('bundled by esbuild as %s (%#)', (format, ending, header) => {
  async function bundle(folder, source = PRINTS) {
    const outfile = here(folder, `main.${ending}`);
    const flags = ['--bundle', '--platform=node', '--minify', `--format=${format}`, `--outfile=${outfile}`];
    const esbuild = [join(root, 'node_modules/.bin/esbuild'), write('app/main.js', header + source), ...flags];
    expect((await ok([...esbuild, '--log-level=warning'])).stderr).toBe('');
    return [process.execPath, outfile];
  }

  test('it finds the installed binaries', async () => {
    await expectKept(await bundle('app/out/deep'));
  });

  test('elsewhere it warns once, and takes a copy of the binaries, but not those of another release', async () => {
    const command = await bundle(
      'far',
      "brood.run('true').then(() => brood.run('true')).then(() => console.log(brood.backend.name))",
    );
    const { stdout, stderr } = await ok(command);
    expect([stdout, stderr.match(/Warning: .*/g)]).toEqual([
      'portable\n',
      [expect.stringMatching(/binaries are not found.*daemons may escape.*Install.*prebuilds/)],
    ]);
    expect((await ok(command, { env: { BROOD_BACKEND: 'portable' } })).stderr).toBe('');
    cpSync(join(root, 'prebuilds'), here('far/prebuilds'), { recursive: true });
    expect(await ok(command)).toMatchObject({ stdout: 'linux\n', stderr: '' });

    const addon = `far/prebuilds/linux-${process.arch}/brood.node`;
    write(addon, Buffer.from(readFileSync(here(addon), 'latin1').replaceAll('revision', 'whatever'), 'latin1'));
    expect((await ok(command)).stderr).toContain('from another release of brood');
  });
});

test('under Bun, also on the portable back end, with and without binaries', async (context) => {
  needRegistry(context);
  const bun = await fetchRuntime(`@oven/bun-linux-${process.arch === 'x64' ? 'x64' : 'aarch64'}@latest`);
  const command = [bun, write('app/main.js', IMPORTS + PRINTS)];
  await expectKept(command);
  expect((await ok(command, inApp({ BROOD_BACKEND: 'portable' }))).stdout).toBe(`portable ${DONE}\n`);
  rmSync(here('app/node_modules/brood/prebuilds'), { recursive: true });
  expect((await ok(command, inApp())).stdout).toBe(`portable ${DONE}\n`);
});

const TEST = `${WORK}\ntest('works', async () => expect(await work()).toBe('linux ${DONE}'), 100000);`;

describe('under Jest 29', () => {
  const jest = (...args) => [process.execPath, '--experimental-vm-modules', 'node_modules/jest/bin/jest.js', ...args];
  beforeEach(async (context) => {
    needRegistry(context);
    await install('--ignore-scripts', '--prefer-offline', 'jest@29.7.0', await pack());
  });

  test('by require, with fake timers, and no open handle is found', async () => {
    write('app/package.json', '{ "jest": { "fakeTimers": { "enableGlobally": true }, "cacheDirectory": "cache" } }');
    write('app/a.test.js', REQUIRES + TEST);
    const [node, , ...args] = jest('--detectOpenHandles');
    const { stdout, stderr } = await expectKept([node, ...args], { stderr: expect.stringContaining('1 passed') });
    expect(stdout + stderr).not.toMatch(/open handle|Warning/);
  });

  test('by import, with await using, in several files', async () => {
    write('app/package.json', '{ "type": "module", "jest": { "transform": {}, "cacheDirectory": "cache" } }');
    const using = `${IMPORTS} test('using', async () => {
      let child; { await using sleeper = brood.spawn(['sleep', '60']); child = sleeper; }
      expect(child.poll().signal).toBe('SIGTERM');
    });`;
    write('app/a.test.js', ts.transpile(using, { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 }));
    write('app/b.test.js', IMPORTS + TEST);
    await expectKept(jest('--runInBand'), { stderr: expect.stringContaining('2 passed') });
  });
});

test.each([
  ['after', `${IMPORTS} vi.useFakeTimers();`],
  ['before', "vi.useFakeTimers(); const brood = await import('brood'), posix = await import('brood/posix');"],
])('under Vitest, with timers that are faked %s brood is loaded', async (_when, header) => {
  write('app/a.test.js', header + TEST);
  const vitest = [process.execPath, join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--globals'];
  await expectKept(vitest, { stdout: expect.stringContaining('1 passed') });
});

const TYPED = `
  import { type Options, ProcessError, run, runSync, spawn } from 'brood';
  import { P_WAIT, spawnv } from 'brood/posix';
  export const quiet: Options = { encoding: 'buffer', env: { N: 1 }, tty: { rows: 3 }, fds: { 3: 'pipe' } };
  export async function git(options?: Options): Promise<string> {
    try {
      await spawnv(P_WAIT, '/bin/true', ['true']);
      for await (const { job } of spawn(['node'], { ipc: true }).messages<{ job: number }>()) job.toFixed();
      return (await run(['git', 1], options)).stdout.trim() + runSync('git').stdout.trim();
    } catch (error) {
      if (!(error instanceof ProcessError)) throw error;
      const { stdout, stderr } = error.result;
      return stderr.trim() + (typeof stdout === 'string' ? stdout : stdout.toString('hex'));
    }
  }
  // @ts-expect-error
  export const wrong: string = runSync('git', { encoding: 'buffer' }).stdout;`;

test.each([
  ['a.cts', 'Node16', 'Node16'],
  ['a.mts', 'NodeNext', 'NodeNext'],
  ['a.ts', 'CommonJS', 'Node10'],
  ['a.ts', 'ESNext', 'Bundler'],
])('%s has types under module %s', (name, module, resolution) => {
  const compiler = ts.createProgram([write(`app/${name}`, TYPED)], {
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind[module],
    moduleResolution: ts.ModuleResolutionKind[resolution],
    lib: ['lib.es2022.d.ts'],
    typeRoots: [join(root, 'node_modules/@types')],
    types: ['node'],
  });
  const files = compiler.getSourceFiles().filter(({ fileName }) => fileName.startsWith(here()));
  const problems = files.flatMap((file) => compiler.getSemanticDiagnostics(file));
  expect(problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'))).toEqual([]);
});
