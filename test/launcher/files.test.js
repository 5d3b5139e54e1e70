import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { brood, CLI, start, up } from '../support/cli.js';
import { exists, here, read, root, write } from '../support/files.js';
import { needProgram } from '../support/needs.js';
import { killAllCausedBy } from '../support/processes.js';

const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('a file gives the same result when it is saved', () => {
  test.each([
    ['with a byte-order mark', (text) => `\ufeff${text}`],
    ['as UTF-16 LE with CRLF', (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['as UTF-16 BE', (text) => utf16(`\ufeff${text}`).swap16()],
    ['as UTF-16 without a mark', utf16],
    ['with CRLF', (text) => text.replaceAll('\n', '\r\n')],
    ['with no last newline', (text) => text.trimEnd()],
  ])('%s', async (_name, save) => {
    write('.env', save('A=été\nB="x"\n'));
    write('brood.yaml', save('processes:\n  job:\n    command: |\n      echo $A\n      echo $B\n'));
    write('Procfile', save('# all of it\njob: echo $A $B\n'));
    expect((await brood(['up'])).stdout).toBe('job | été\njob | x\n');
    expect((await brood(['up', '-f', 'Procfile'])).stdout).toBe('job.1 | été x\n');
  });
});

test.each([
  [
    '.env',
    Buffer.from('A=1\nB=caf\xe9\n', 'latin1'),
    '.env:2:6: this is not UTF-8. The file may be in a legacy code page',
  ],
  ['.env', 'A=1\nB="open\nC=2\n', '.env:2:3: the value of B opens a " that is never closed.'],
  ['.env', 'A=1\nhunter2\n', '.env:2:1: this line is not NAME=value.'],
  ['Procfile', 'job: touch ran\njust a command\n', 'Procfile:2:1: this line is not "name: command".'],
  ['Procfile', 'job: touch ran\njob: true\n', 'Procfile:2:1: "job" is given twice.'],
  ['Procfile', '# nothing\n', 'Procfile:1:1: there is no "name: command" line'],
])('what is ambiguous in %s is named: %#', async (name, content, message) => {
  write('Procfile', 'job: touch ran');
  write(name, content);
  expect(await brood(['up'])).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(exists('ran')).toBe(false);
});

test('.env is read as people write it', async () => {
  write(
    '.env',
    `export A=1\n  B = two words  # why\nC='$HOME # kept' # not\nD="line\\none"\nE=#fff\nF= # empty\nG="a\nb"\nH=C:\\dir\n`,
  );
  const { stdout } = await up({
    processes: { job: { command: 'printf "<%s>" "$A" "$B" "$C" "$D" "$E" "$F" "$G" "$H" | tr "\\n" /' } },
  });
  expect(stdout).toBe('job | <1><two words><$HOME # kept><line/one><#fff><><a/b><C:\\dir>\n');
});

test("an env file ranks below the caller's environment, but above it for a Procfile", async () => {
  write('.env', 'A=default');
  write('conf/vars', 'A=file\nB=file');
  write('Procfile', 'job: echo $A $B');
  const options = { env: { A: 'caller' } };
  expect(
    (await up({ env_file: 'conf/vars', processes: { job: { command: ['echo', '${A}', '${B}'] } } }, [], options))
      .stdout,
  ).toBe('job | caller file\n');
  expect((await brood(['up', '-f', 'Procfile', '-e', 'conf/vars'], options)).stdout).toBe('job.1 | file file\n');
  expect((await up({ env_file: 'gone', processes: { job: { command: 'true' } } })).stderr).toMatch(
    /brood.yaml:2:15: the env file .*gone does not exist/,
  );
});

test('YAML scalars stay as typed, and anchors and merges work', async () => {
  const { stdout } = await up(`
x-common: &common
  env: &variables { VERSION: 3.10, FLAG: True, MODE: 0755, NOTHING: , TILDE: ~ }
  ready: { exit: true }
processes:
  a:
    <<: *common
    command: [echo, 3.10, 1e3, 0x1F, null, no, "\${VERSION} \${FLAG} \${MODE} <\${NOTHING}> \${TILDE}"]
  b:
    env: { <<: *variables, VERSION: 007 }
    <<: *common
    after: a
    command: echo $VERSION $MODE
  c: { command: true }
`);
  expect(stdout).toBe('a | 3.10 1e3 0x1F null no 3.10 True 0755 <> ~\nb | 007 0755\n');
});

describe('a Procfile runs as under the real foreman', () => {
  // Each member notes what it sees. The last to do so ends the run.
  const NOTE = `printf "%s\\n" "$PS $PORT $PLAIN|$SINGLE|$DOUBLE|$OUTER" >> "$SEEN"; [ $(wc -l < "$SEEN") -lt $TOTAL ] || exit 7; exec sleep 60`;

  test.for([
    [[], 3, {}],
    [['-m', 'all=2,clock=0'], 4, {}],
    [['-m', 'worker_1=3', '-p', '7000'], 3, {}],
    [['-e', '.env,other.env'], 3, {}],
    [['worker_1'], 1, { PORT: '6000' }],
  ])('with %j', async ([args, total, env], context) => {
    needProgram(context, 'foreman', 'ruby-foreman');
    write('note', NOTE);
    write('Procfile', '# comment\nweb: sh note\n\n#off: sh note\nworker_1:sh note\nclock:   sh note # why\n');
    write('.env', `# comment\nPLAIN=a b=c#d\nSINGLE='it is \\n $HOME'\nDOUBLE="say \\"hi\\" \\$5 \\q"\nOUTER=file\n`);
    write('other.env', 'PLAIN=other\nPORT=8000\n');
    const observe = async (command, SEEN) => {
      const launcher = start([...command, ...args], { env: { ...env, SEEN, TOTAL: total, OUTER: 'caller' } });
      const { code } = await launcher.exited;
      return { code, seen: read(SEEN).trimEnd().split('\n').sort() };
    };
    const theirs = await observe(['foreman', 'start'], 'theirs');
    // foreman sometimes leaves a member behind. That is gone before brood starts, so any leak after this is brood's.
    await killAllCausedBy(here());
    expect(theirs.seen).toHaveLength(total);
    expect(await observe([process.execPath, CLI, 'up'], 'ours')).toEqual(theirs);
  });
});

test('in a Procfile even an exit with 0 ends the run', async () => {
  write('Procfile', 'web: sleep 60\ntask: true\n');
  expect(await brood(['up'])).toMatchObject({ code: 0, stderr: expect.stringMatching(/web.1 +stopped/) });
  expect(await brood(['up', '-m', 'wbe=2'])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Did you mean "web"?'),
  });
});

test('the JSON Schema accepts the examples, and refuses mistakes', () => {
  const validate = new Ajv({ strict: false }).compile(
    JSON.parse(readFileSync(join(root, 'brood.schema.json'), 'utf8')),
  );
  const examples = readdirSync(join(root, 'examples'), { recursive: true }).filter((name) =>
    name.endsWith('brood.yaml'),
  );
  expect(examples.length).toBeGreaterThanOrEqual(3);
  for (const name of examples)
    expect(validate({ 'x-own': 1, ...parse(readFileSync(join(root, 'examples', name), 'utf8')) }), name).toBe(true);
  for (const a of [{}, { command: 'x', aftre: [] }, { command: 'x', restart: { on: 'never' } }])
    expect(validate({ processes: { a } })).toBe(false);
});
