import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SharedLines } from '../../src/cli/render/shared-lines.ts';
import { parseEnvFile } from '../../src/stack/config/env-file.ts';
import { parseProcfile } from '../../src/stack/config/procfile.ts';
import { decode } from '../../src/stack/config/text.ts';
import { Framer } from '../../src/stack/control/framing.ts';
import { ConfigError } from '../../src/stack/errors.ts';
import { LineMatcher } from '../../src/stack/output/line-matcher.ts';
import { LineSplitter } from '../../src/stack/output/line-splitter.ts';
import { Tail } from '../../src/stack/output/tail.ts';
import { expand, UnsetVariable } from '../../src/stack/plan/expand.ts';

const holds = (...parts) => fc.assert(fc.property(...parts), { seed: 6, numRuns: 2000 });
const textOf = (...pieces) => fc.array(fc.constantFrom(...pieces)).map((parts) => parts.join(''));
const cuts = fc.array(fc.nat(60));

function cut(whole, points) {
  const edges = [0, ...points.toSorted((a, b) => a - b), Infinity];
  return edges.slice(1).map((end, index) => whole.slice(edges[index], end));
}

describe('control framing', () => {
  function frame(chunks, pauses) {
    const messages = [];
    const framer = new Framer({ message: (text) => messages.push(text), tooLong: () => messages.push('too long') });
    for (const chunk of chunks) {
      framer.push(Buffer.from(chunk));
      if (pauses) framer.silence();
    }
    framer.end();
    return messages;
  }

  test('does not depend on how the bytes are cut', () => {
    holds(textOf('killall', 'kill', 'é', ' ', '\n', '\r\n', 'x'), cuts, (text, points) => {
      const lines = text.split('\n').map((line) => line.trim());
      expect(frame(cut(Buffer.from(text), points))).toEqual(lines.filter(Boolean));
    });
  });

  test('finds the word through any pauses', () => {
    holds(fc.array(fc.nat(7)), (points) => {
      expect(frame(cut('killall', points), true)).toEqual(['killall']);
    });
  });
});

describe('line splitting', () => {
  function split(chunks) {
    let output = '';
    const lines = (block) => {
      expect(block.at(-1)).toBe(10);
      output += block.toString('latin1');
    };
    const splitter = new LineSplitter({ lines, partial: () => {} });
    for (const chunk of chunks) splitter.push(Buffer.from(chunk, 'latin1'));
    splitter.end();
    return output;
  }

  test('keeps every byte, however they are cut', () => {
    holds(textOf('a', '\xff', '\0', '\n', '\x85', ' '), cuts, (text, points) => {
      expect(split(cut(text, points))).toBe(text === '' || text.endsWith('\n') ? text : `${text}\n`);
    });
  });

  test("keeps a redrawn line's last state, however it is cut", () => {
    const frames = fc.array(textOf('a', 'b', '%'));
    holds(fc.array(frames), cuts, (lines, points) => {
      const written = lines.map((line) => `${line.join('\r')}\n`).join('');
      expect(split(cut(written, points))).toBe(lines.map((line) => `${line.findLast(Boolean) ?? ''}\n`).join(''));
    });
  });
});

test('every line gets its prefix, whatever its bytes and length', () => {
  const line = fc.tuple(textOf('a', '\x09', '\x8a', '\xff', '\0'), fc.constantFrom(1, 1, 1, 1, 1, 1, 1, 20_000));
  holds(
    fc.array(line.map(([text, times]) => `${text.repeat(times)}\n`)),
    fc.constantFrom('', 'a | ', 'x'.repeat(200)),
    (lines, prefix) => {
      let output = '';
      new SharedLines().write(Buffer.from(prefix), Buffer.from(lines.join(''), 'latin1'), (bytes) => {
        output += bytes.toString('latin1');
      });
      expect(output === lines.map((text) => prefix + text).join('')).toBe(true);
    },
  );
});

test('whatever a member prints, only colours pass, and the addon changes nothing but the speed', () => {
  const colours = ['', 0, 1, 4, 22, 31, 39, 42, 49, '1;31', '38;5;0'].map((code) => `\x1b[${code}m`);
  const pieces = [...colours, ...'\x1b[]3;mH?\x07\b\t\xc2\x9b\xa3', 'some text '];
  const shown = (blocks) => {
    const lines = new SharedLines();
    return blocks
      .map((block) => lines.convert(Buffer.from('a | '), Buffer.from(block, 'latin1')).toString('latin1'))
      .join('');
  };
  holds(fc.array(textOf(...pieces).map((text) => `${text}\n`)), (some) => {
    // Only a long block goes to the addon.
    const lines = [...some, ...Array(6).fill(`${'x'.repeat(99)}\n`)];
    const output = shown([lines.join('')]);
    expect(output.replace(/\x1b\[[\d;]*m/g, '')).not.toMatch(/[\x1b\x08]|\xc2\x9b/);
    expect(output).toBe(shown(lines));
  });
});

test("a member's history holds its last lines, whole", () => {
  const blocks = fc.array(
    fc
      .array(
        textOf('a', 'b').map((text) => `${text}\n`),
        { minLength: 1 },
      )
      .map((lines) => lines.join('')),
  );
  holds(blocks, fc.integer({ min: 1, max: 80 }), (written, capacity) => {
    const tail = new Tail(capacity);
    for (const [serial, block] of written.entries()) tail.add(Buffer.from(block), serial);
    const [all, kept] = [
      written.join(''),
      tail
        .since(0)
        .map(({ block }) => block)
        .join(''),
    ];
    expect(`\n${all}`.endsWith(`\n${kept}`)).toBe(true);
    expect(kept.length).toBeGreaterThanOrEqual(Math.min(all.length, capacity - 11));
  });
});

describe('variable expansion', () => {
  const tricky = textOf('$', '{', '}', '${A}', ':-', 'A', '$&', '\\');

  test('inserts a value as it is, and a default only for one that is empty', () => {
    holds(tricky, tricky, (a, b) => {
      expect(expand('<${A}|${UNSET:-${B}}|${A:-none}>', (name) => ({ A: a, B: b })[name])).toBe(
        `<${a}|${b}|${a || 'none'}>`,
      );
    });
  });

  test('can say any text by escaping it', () => {
    holds(tricky, (text) => {
      expect(expand(text.split('${').join('$${'), () => undefined)).toBe(text);
    });
  });

  test('fails in no other way than it says', () => {
    holds(tricky, (text) => {
      try {
        expect(expand(text, () => undefined)).toBeTypeOf('string');
      } catch (error) {
        expect(error instanceof SyntaxError || error instanceof UnsetVariable).toBe(true);
      }
    });
  });
});

describe('the readers of files', () => {
  const name = fc.stringMatching(/^[A-Z][A-Z0-9_]{0,5}$/);
  const space = textOf(' ', '\t');
  const filler = textOf('\n', '  \n', '# a "comment\n');
  const saver = fc.tuple(
    fc.constantFrom('', '\ufeff'),
    fc.constantFrom('\n', '\r\n'),
    fc.constantFrom('utf8', 'utf16le'),
    fc.boolean(),
  );
  const saved = (text, [mark, lineEnd, encoding, trims]) =>
    decode(Buffer.from(mark + (trims ? text.replace(/\n$/, '') : text).replaceAll('\n', lineEnd), encoding), 'file');

  test('.env gives back what was written, in any style', () => {
    const value = fc.oneof(
      textOf('a', 'é', '=', '$X', 'b c', 'd#e', '\\').map((text) => [text, text]),
      textOf('a', ' ', '#', '"', '\\n', '\n', '$X').map((text) => [text, `'${text}'`]),
      textOf('a', ' ', '#', '"', "'", '\\', '\n', 'n').map((text) => [text, `"${text.replace(/["\\]/g, '\\$&')}"`]),
    );
    const entry = fc.tuple(
      name,
      value,
      fc.constantFrom('', 'export '),
      space,
      fc.constantFrom('', ' ', ' # why'),
      filler,
    );
    holds(fc.array(entry), saver, (entries, how) => {
      const text = entries
        .map(([key, [, written], lead, gap, tail, rest]) => `${lead}${key}${gap}=${gap}${written}${tail}\n${rest}`)
        .join('');
      expect(parseEnvFile(saved(text, how), '.env')).toEqual(new Map(entries.map(([key, [meant]]) => [key, meant])));
    });
  });

  test('so does a Procfile', () => {
    const command = textOf('a', ':', ' b', '#', '"', 'é', '$PORT').map((text) => `run${text}`);
    const entries = fc.uniqueArray(fc.tuple(name, command, space, filler), { minLength: 1, selector: ([key]) => key });
    holds(entries, saver, (written, how) => {
      const text = written.map(([key, line, gap, rest]) => `${key}:${gap}${line}${gap}\n${rest}`).join('');
      expect(parseProcfile(saved(text, how), 'Procfile')).toMatchObject(
        written.map(([key, line]) => ({ name: key, command: line })),
      );
    });
  });

  test.each([parseEnvFile, parseProcfile])('any bytes give a result, or an error with a place', (parse) => {
    holds(fc.oneof(fc.uint8Array(), textOf('A', '=', ':', '"', "'", '\\', '\n', ' ', '#', 'export ')), (bytes) => {
      try {
        expect(parse(decode(Buffer.from(bytes), 'file'), 'file')).toBeTypeOf('object');
      } catch (error) {
        expect(error).toBeInstanceOf(ConfigError);
        expect(error.message).toMatch(/^file:\d+:\d+: /);
      }
    });
  });
});

test('a pattern finds the first line that matches it alone, however the output is cut', () => {
  const patterns = fc.constantFrom('ab', /^a+$/, /a\s+b/, /b$/, /a[^a]b/, /a(?![\s\S])/, /(?<!\s)b/, /\bé/i);
  holds(patterns, textOf('a', 'b', ' ', 'é', '\n', '\r', '\r\n'), cuts, (pattern, text, points) => {
    const matcher = new LineMatcher(pattern, () => {});
    const found = cut(Buffer.from(`${text}\n`), points).map((chunk) => matcher.push(chunk));
    const matches = (line) => (typeof pattern === 'string' ? line.includes(pattern) : pattern.test(line));
    expect(found.find((line) => line !== undefined)).toBe(text.split(/[\r\n]/).find(matches));
  });
});
