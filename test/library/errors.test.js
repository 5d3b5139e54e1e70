import { pipeline, run, SpawnError, spawn } from 'brood';
import { expect, test } from 'vitest';
import { exists, here, write } from '../support/files.js';

test.each([
  ['a missing program', () => [['no-such-tool']], 'ENOENT', /no-such-tool: it is not in PATH/],
  ['a missing file', () => [['./gone']], 'ENOENT', /there is no file .*\/gone/],
  ['a file without ./', () => [[write('here.sh', '') && 'here.sh']], 'ENOENT', /write \.\/here\.sh/],
  ['a whole command line', () => [['ls -l']], 'ENOENT', /each argument is an element/],
  ['a missing cwd', () => [['true'], { cwd: here('gone') }], 'ENOENT', /working directory .*gone does not exist/],
  ['a cwd that is a file', () => [['true'], { cwd: write('file', '') }], 'ENOTDIR', /is not a folder/],
  ['no run bit', () => [[write('a.sh', '#!/bin/sh\n')]], 'EACCES', /chmod \+x/],
  ['a folder', () => [[here()]], 'EACCES', /is a folder/],
  [
    'a missing interpreter',
    () => [[write('a', '#!/no/python\n', 0o755)]],
    'ENOENT',
    /interpreter "\/no\/python" is not found/,
  ],
  [
    'Windows line ends',
    () => [[write('a', '#!/bin/sh\r\n', 0o755)]],
    'ENOENT',
    /"\/bin\/sh\\r" is not found.\nSave the file with Unix/,
  ],
  ['no #! line', () => [[write('a', 'echo hi\n', 0o755)]], 'ENOEXEC', /no "#!" line/],
  ['a byte-order mark', () => [[write('a', '\ufeff#!/bin/sh\n', 0o755)]], 'ENOEXEC', /byte-order mark/],
  ['one long argument', () => [['echo', 'x'.repeat(200_000)]], 'E2BIG', /arguments \(200004 bytes\).* too long/],
  ['far too many arguments', () => [['echo', ...Array(100).fill('x'.repeat(100_000))]], 'E2BIG', /too long/],
  ['a missing input file', () => [['cat'], { stdin: { file: 'gone' } }], 'ENOENT', /cannot open gone for its stdin/],
  ['a closed descriptor', () => [['cat'], { stdin: 987 }], 'EBADF', /descriptor 987/],
])('a failed start names %s', async (_name, make, code, message) => {
  const [command, options] = make();
  const error = await run(command, { cwd: here(), ...options }).catch((reason) => reason);
  expect(error).toBeInstanceOf(SpawnError);
  expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  expect(() => spawn(command, { cwd: here(), ...options })).toThrow(message);
});

test('Windows line ends are named also when env finds them', async () => {
  await expect(run([write('a', '#!/usr/bin/env sh\r\n', 0o755)])).rejects.toThrow('Unix line endings');
});

test.each([
  [{ timout: 5 }, 'unknown key "timout". Did you mean "timeout"?'],
  [{ shell: true }, 'A string goes to the shell'],
  [{ stop: { grase: 1 } }, 'Did you mean "grace"?'],
  [{ stop: { signal: 'SIGTREM' } }, 'Did you mean "SIGTERM"?'],
  [{ stop: { signal: 0 } }, 'stop.signal must be a signal'],
  [{ timeout: '5' }, 'has no unit'],
  [{ timeout: -1 }, 'timeout must be'],
  [{ timeout: Number.NaN }, 'timeout must be'],
  [{ stdout: 'pip' }, 'Did you mean "pipe"?'],
  [{ stdout: 'stdout' }, 'stdout must be one of'],
  [{ stdout: { flie: 'x' } }, 'Did you mean "file"?'],
  [{ env: { 'A=B': '1' } }, "a variable's name in env"],
  [{ env: { A: 'a\0b' } }, 'env.A contains a NUL'],
  [{ env: { A: Number.NaN } }, 'env.A must be a string or a finite number'],
  [{ env: { A: null } }, 'env.A must be a string'],
  [{ stdio: ['pipe', 'inherit'] }, 'one by one'],
  [{ stdio: 'inherited' }, 'Did you mean "inherit"?'],
  [{ uid: 'nobody' }, 'uid must be an integer'],
  [{ gid: -1 }, 'gid must be an integer'],
  [{ fds: { 2: 1 } }, 'a key of fds must be an integer from 3 to 255'],
  [{ fds: { 3: 'inherit' } }, "fds[3] must be a descriptor or 'pipe'"],
  [{ tty: { cols: 80 } }, 'tty has an unknown key "cols"'],
  [{ tty: { rows: 0 } }, 'tty.rows must be an integer from 1'],
  [{ cwd: 'a\0' }, 'cwd contains a NUL'],
  [{ encoding: 'utf9' }, 'encoding must be'],
  [{ signal: 'SIGTERM' }, 'must be an AbortSignal'],
  [{ input: 5 }, 'input must be'],
  [{ input: '', stdin: 'inherit' }, 'give one'],
  [{ maxBuffer: -1 }, 'maxBuffer must be'],
  [['-l'], 'one array with the program'],
])('the options %j are refused before anything starts', async (options, message) => {
  const command = ['touch', here('ran')];
  await expect(run(command, options)).rejects.toThrow(message);
  await expect(pipeline([command], options)).rejects.toThrow(message);
  expect(() => spawn(command, options)).toThrow(TypeError);
  expect(exists('ran')).toBe(false);
});

test.each([[[]], [''], [['']], [['echo', 'a\0b']], ['echo \0'], [['echo', null]], [undefined]])(
  'the command %j is refused',
  async (command) => {
    await expect(run(command)).rejects.toThrow(TypeError);
    await expect(pipeline([['touch', here('ran')], command])).rejects.toThrow(TypeError);
    expect(exists('ran')).toBe(false);
  },
);
