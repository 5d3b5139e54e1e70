import { run, sh } from 'brood';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { withExec } from '../../src/process/shell/exec.ts';
import { exists, here } from '../support/files.js';
import { needProgram } from '../support/needs.js';

const NASTY = [
  ...'\'"`\\$(){}[]<>|&;#*?~! \t\n=-%é😀a2',
  '$(touch hacked)',
  '`touch hacked`',
  ';touch hacked;',
  '\ntouch hacked\n',
  'a[$(touch hacked)]',
  '\nE\n',
];
const value = fc.array(fc.constantFrom(...NASTY), { maxLength: 8 }).map((parts) => parts.join(''));
const template = (...parts) => Object.assign(parts, { raw: parts });

describe.each(['dash', 'bash'])('under %s', (shell) => {
  const execute = (script) => run([shell, '-c', script], { cwd: here(), check: false, timeout: '20s' });

  test('every value stays text, and an array is several words', async (context) => {
    needProgram(context, shell);
    const property = fc.asyncProperty(
      value,
      value,
      value,
      value,
      fc.array(value, { maxLength: 3 }),
      async (a, b, c, d, words) => {
        const script = sh`v=${d}; printf '%s\\0' ${a} "<${b}>" '<${c}>' "$v" "$(printf %s. ${a})" ${words} end`;
        expect((await execute(script)).stdout.split('\0')).toEqual([
          a,
          `<${b}>`,
          `<${c}>`,
          d,
          `${a}.`,
          ...words,
          'end',
          '',
        ]);
      },
    );
    await fc.assert(property, { seed: 20_261, numRuns: 300 });
  });

  test('wherever a value stands, it is refused or runs nothing', async (context) => {
    needProgram(context, shell);
    const pairs = [
      ['"', '"'],
      ["'", "'"],
      ['$(echo ', ')'],
      ['`echo ', '`'],
      ['${x:-', '}'],
      ['$((', '))'],
      ['\\', ''],
      ['$', ''],
      ['$$', ''],
      ['# ', '\n'],
      ['a#', ''],
      ["$'", "'"],
      ['<<E\n', '\nE\n'],
      ["<<'E'\n", '\nE\n'],
      ['<<E\nx\nE\necho ', ''],
      ['>&', ''],
      ['; [[ ', ' -eq 1 ]]'],
      ['; ((', '))'],
      ['; a[', ']=1'],
      ['; a=([', ']=1)'],
      ['$(case x in x) echo ', ';; esac)'],
      ['$(:)#', ''],
      ['\\\n', ''],
      ['$\\\n(echo ', ')'],
      ['"${x}" ', ''],
      ['\\" ', ''],
      ['; (echo ', ')'],
      ['$[', ']'],
    ];
    const property = fc.asyncProperty(fc.array(fc.constantFrom(...pairs), { maxLength: 3 }), async (around) => {
      const parts = template(
        `echo ${around.map(([open]) => open).join('')}`,
        around
          .map(([, close]) => close)
          .reverse()
          .join(''),
      );
      for (const attack of [
        '$(touch hacked)',
        "';touch hacked;'",
        '";touch hacked;"',
        '\nE\ntouch hacked\n',
        '`;touch hacked;`',
        'a[$(touch hacked)]',
      ]) {
        let script;
        try {
          script = sh(parts, attack);
        } catch (error) {
          expect(error).toBeInstanceOf(TypeError);
          return;
        }
        await execute(script);
        expect(exists('hacked'), script).toBe(false);
      }
    });
    await fc.assert(property, { seed: 20_262, numRuns: 600 });
  });
});

test('a value cannot become an assignment, a keyword or a descriptor', async () => {
  expect((await run(sh`${'A=1'} true`, { check: false })).code).toBe(127);
  expect((await run(sh`echo ${2}>out; cat out`, { cwd: here() })).stdout).toBe('2\n');
});

test("the template's escapes are JavaScript's", async () => {
  expect((await run(sh`x=ab; echo \${x} | sed 's/\\(a\\)/\\1\\1/'`)).stdout).toBe('aab\n');
});

test.each([
  [() => sh`echo ${undefined}`, 'value 1 of the sh template must be a string'],
  [() => sh`echo ${'a\0'}`, 'NUL'],
  [() => sh`echo "${['a', 'b']}"`, 'an array inside quotes'],
  [() => sh`rm -r ${[]}/*`, 'an empty array'],
  [() => sh`true # ${'a'}`, 'in a comment'],
  [() => sh`sed s/a/\1/`, 'Double it'],
  [() => sh('echo hi'), 'template tag'],
])('refuses %s', (call, message) => {
  expect(call).toThrow(message);
});

test.each([
  ['sleep 1', 'exec sleep 1'],
  [
    'A=1 B="x y" ./run --n=$((N + 1)) "$(date)" > log 2>&1\n',
    'A=1 B="x y" exec ./run --n=$((N + 1)) "$(date)" > log 2>&1\n',
  ],
  ["# why\n$HOME/bin/x 'a;b' # note", "# why\nexec $HOME/bin/x 'a;b' # note"],
  ...[
    'cd /tmp',
    'exit 3',
    'a; b',
    'a && b',
    'a | b',
    'a &',
    'a\nb',
    '(a)',
    'A=1',
    'exec a',
    '$UNSET a',
    'a <<E\nE',
    "a 'b",
    '! a',
  ].map((same) => [same, same]),
])('exec is put before a simple external command only: %j', (script, expected) => {
  expect(withExec(script, () => undefined)).toBe(expected);
});
