// The files and the habits that people bring along.
import { describe, expect, test } from 'vitest';
import { BROOD, brood, start, up } from '../support/cli.js';
import { exists, here, script, write } from '../support/files.js';
import { needProgram } from '../support/needs.js';
import { IDLE, running } from '../support/stack.js';

const check = (text, options) => {
  write('brood.yaml', text);
  return brood(['check'], options);
};

test('the short forms mean what the long ones do', async () => {
  const config =
    'env: [A=1=2]\nprocesses:\n  one: echo $A\n  two: { command: "[ -e x ] && echo $B || ! touch x", env: [B=b], restart: failure }\n';
  const { code, stdout } = await up(config);
  expect([code, stdout.trim().split('\n').sort()]).toEqual([0, ['one | 1=2', 'two | b']]);
});

test("a member's PATH ends with the node_modules/.bin at and above its folder", async () => {
  script('node_modules/.bin/above', 'echo above');
  script('web/node_modules/.bin/own', 'echo own');
  script('web/node_modules/.bin/cat', 'echo hidden');
  expect((await up({ processes: { a: { command: 'own; above; cat', cwd: 'web' } } })).stdout).toBe(
    'a | own\na | above\n',
  );
});

describe('env files', () => {
  const shown = async (config, command = 'echo "$B"') =>
    up({ ...config, processes: { a: { command, ...config.process } }, process: undefined });

  test("can be optional, expanded, and one process's own", async () => {
    write('.env', 'A=shop');
    write('more', `B="\${A}/$A/\${NONE:-x}/\\$A/$(touch hacked)/\`touch hacked\`"\nC='\${A}'\nD=\${PORT}`);
    write('own', 'E=${B}');
    const env_file = ['.env', { path: 'gone', optional: true }, { path: 'more', expand: true }];
    const { stdout } = await shown(
      { ports: ['PORT'], env_file, process: { env_file: { path: 'own', expand: true } } },
      'echo "$E $C $((D - PORT))"',
    );
    expect([stdout, exists('hacked')]).toEqual(['a | shop/shop/x/$A/$(touch hacked)/`touch hacked` ${A} 0\n', false]);
  });

  test('stay as they are without expand, with a warning that shows no value', async () => {
    write('.env', 'A=shop\nB="${A}secret"\nPASSWORD=a$bc');
    const { stdout, stderr } = await shown({});
    expect([stdout, stderr.match(/warning: .*/g)]).toEqual([
      'a | ${A}secret\n',
      [expect.stringMatching(/^warning: .env:2:3: (?!.*secret).*expand: true/)],
    ]);
  });

  test('name the line of a variable that is not set', async () => {
    write('.env', '\nB=${NONE}');
    expect((await shown({ env_file: [{ path: '.env', expand: true }] })).stderr).toMatch(
      /^brood: .env:2:3: B cannot be expanded: \$\{NONE\} is not set/,
    );
  });
});

describe('a habit of the shell', () => {
  test('~/ is the home in a path', async () => {
    write('home/x/.env', 'A=a');
    script('home/tool', 'echo $A $(pwd)');
    const config = { env_file: '~/x/.env', processes: { a: { command: ['~/tool'], cwd: '~/x' } } };
    expect((await up(config, [], { env: { HOME: here('home') } })).stdout).toBe(`a | a ${here('home/x')}\n`);
  });

  test.each([
    ['env: { PATH: ./bin:$PATH }\nprocesses: { a: ls }', 0, /warning: brood.yaml:1:14: .*Write \$\{PATH\}/],
    ['env: { DATA: ~/data }\nprocesses: { a: ls }', 0, /warning: .*Write \$\{HOME\}/],
    ['processes:\n  a: echo $${HOME}', 0, /warning: .*its own pid.*write \$\{HOME\}/],
    ['env: { a.b: 1 }\nprocesses: { a: ls }', 0, /warning: .*may drop the variable a.b/],
    ['ports: [PORT]\nprocesses: { a: { command: [serve, --port=$PORT] } }', 0, /warning: .*Write \$\{PORT\}/],
    [
      'ports: [PORT]\nprocesses: { a: { command: ls, ready: { tcp: $PORT } } }',
      2,
      /must be a port.*\n.*Write \$\{PORT\}/,
    ],
    [
      `processes: { a: { command: [awk, '{ print $NF }'] }, b: 'echo $$ $HOME', c: { command: [sh, -c, echo $HOME] } }`,
      0,
      /^$/,
    ],
  ])('%j', async (text, code, message) => {
    expect(await check(text, { env: { HOME: here() } })).toMatchObject({
      code,
      stderr: expect.stringMatching(message),
    });
  });
});

test.each([
  ['version: "3"\nprocesses: { a: ls }', /does not need it/],
  ['procs: { a: ls }', /Did you mean "processes"/],
  ...Object.entries({
    'healthcheck: {}': /Use "ready"/,
    'readiness_probe: {}': /Use "ready"/,
    'availability: {}': /"restart: failure"/,
    'shutdown: {}': /Use "stop"/,
    'is_tty: true': /"tty: true"/,
    'disabled: true': /"manual: true"/,
    'restart: unless-stopped': /"restart: always"/,
    'main: "true"': /Remove the quotes/,
    'env: [A]': /NAME=value/,
  }).map(([line, message]) => [`processes:\n  a:\n    command: ls\n    ${line}`, message]),
  ['processes:\n  a:\n    command: "/bin/echo" hi', /starts with a quote must end with it/],
])('%j gets its counterpart, or its fix, and no other complaint', async (text, message) => {
  const { code, stderr } = await check(text);
  expect([code, stderr.match(/^(brood: )?brood.yaml:\d+:\d+: /gm).length, stderr]).toEqual([
    2,
    1,
    expect.stringMatching(message),
  ]);
});

test('all mistakes of a file come at once, in its order, without those that only follow', async () => {
  const { stderr } = await check(
    [
      'timeout: 5',
      'processes:',
      '  a:',
      '    comand: ls',
      '    ready: { tpc: 80 }',
      '  b:',
      '    command: ls',
      '    after: [a, c]',
      '    stop: { signal: SIGNOPE, grace: soon }',
      '    cwd: gone',
      '    replicas: 2',
    ].join('\n'),
  );
  expect(stderr.match(/(?<=brood.yaml:)\d+/g).map(Number)).toEqual([1, 4, 5, 8, 9, 9, 10]);
});

describe('a Procfile', () => {
  test('obeys .foreman, and flags outrank that', async () => {
    write('Procfile', 'web: echo production');
    write('Procfile.dev', 'web: echo $PORT $A\nother: echo other');
    write('dev.env', 'A=a');
    write('.foreman', 'procfile: Procfile.dev\nport: 3000\nenv: dev.env\nformation: web=1\napp: shop\n');
    expect((await brood(['up'])).stdout).toBe('web.1 | 3000 a\n');
    expect((await brood(['up', '-p', '4000'])).stdout).toBe('web.1 | 4000 a\n');
    write('.foreman', 'port: high');
    expect((await brood(['up'])).stderr).toBe('brood: .foreman:1:7: port must be a port.\n');
  });

  test("takes foreman's other flags", async () => {
    write('conf/Procfile', `web: trap '' TERM; pwd; ${BROOD} stop 2> /dev/null & exec sleep 60`);
    write('app/x', '');
    const { stdout, stderr } = await brood([
      'up',
      '--procfile',
      'conf/Procfile',
      '--root',
      'app',
      '-t',
      '0.2',
      '--color',
    ]);
    expect([stdout, stderr]).toEqual([`\x1b[36mweb.1 |\x1b[39m ${here('app')}\n`, expect.stringContaining('200ms')]);
  });

  test.each([
    [{ 'Procfile.dev': 'web: ls' }, [], 2, /try "-f Procfile.dev"/],
    [{ Procfile: 'web: ls\nrelease: ls' }, [], 0, /warning: Procfile:2:1: .*"-m all=1,release=0"/],
    [{ 'conf/Procfile': 'web: ls', '.env': 'A=1' }, ['-f', 'conf/Procfile'], 0, /warning: .*add "-e .env"/],
    [{ Procfile: 'web: npm\u00a0start' }, [], 0, /warning: Procfile:1:1: .*no-break space/],
  ])('in %j gets advice', async (files, args, code, message) => {
    for (const [name, text] of Object.entries(files)) write(name, text);
    expect(await brood(['check', ...args])).toMatchObject({ code, stderr: expect.stringMatching(message) });
  });
});

describe('completion', () => {
  const ASK = {
    bash: (line) =>
      `source <(brood completion bash); COMP_WORDS=(${line.replace(/ $/, " ''")}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _brood; printf '%s\\n' "\${COMPREPLY[@]}"`,
    fish: (line) => `brood completion fish | source; complete -C '${line}'`,
    // compadd works only inside the line editor.
    zsh: (line) =>
      `compdef() {}; compadd() { print -l -- \${(P)2} }; source <(brood completion zsh); words=(${line.replace(/ $/, " ''")}); CURRENT=$#words; _brood`,
  };

  test.for(Object.keys(ASK))('in %s has commands, flags and members', async (shell, context) => {
    needProgram(context, shell);
    script('bin/brood', `exec ${BROOD} "$@"`);
    const env = { PATH: `${here('bin')}:${process.env.PATH}`, HOME: here() };
    const offered = async (line) =>
      (await start([shell, '-c', ASK[shell](line)], { env }).ended).stdout.trim().split('\n').sort();
    const run = await running({ processes: { web: IDLE, worker: { command: IDLE, replicas: 1 } } });
    expect(await offered('brood rel')).toEqual(['reload']);
    expect(await offered('brood logs --fo')).toEqual(['--follow']);
    expect(await offered('brood up ')).toEqual(['web', 'worker']);
    expect(await offered('brood restart wo')).toEqual(['worker', 'worker.1']);
    await run.stop();
  });
});
