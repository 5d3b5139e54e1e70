// Wine has no App Execution Aliases, so this gives the search what Windows is documented to give it.
import { expect, test, vi } from 'vitest';
import { commandLineOf } from '../../src/sys/windows/command-line.ts';

const ALIAS = 'C:\\WindowsApps\\python.EXE';

vi.mock('node:fs', async (original) => {
  const fail = (code) => {
    throw Object.assign(new Error(code), { code });
  };
  return {
    ...(await original()),
    statSync: (path) => fail(path === ALIAS ? 'EACCES' : 'ENOENT'),
    lstatSync: (path) => (path === ALIAS ? { isDirectory: () => false } : fail('ENOENT')),
  };
});

test('a program on which stat fails is found', () => {
  const variables = new Map([['PATH', ['Path', 'C:\\Tools;C:\\WindowsApps']]]);
  const find = (file) => commandLineOf({ file, argv: [file], search: true, cwd: 'C:\\' }, variables).file;
  expect(find('python')).toBe(ALIAS);
  expect(() => find('ruby')).toThrow('ENOENT');
});
