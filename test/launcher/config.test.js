import { describe, expect, test } from 'vitest';
import { brood, server, startUp, up } from '../support/cli.js';
import { exists, here, read, untilFile, write, written } from '../support/files.js';
import { need, needProgram, succeeds } from '../support/needs.js';

describe('a wrong config names its place and cause, and starts nothing', () => {
  const first = 'processes:\n  first:\n    command: touch ran\n';
  const talker = (more) => `${first}  talker:\n    command: "true"\n    ${more}\n`;

  test.each([
    [talker('after: [frist]'), '6:13: "talker" starts after "frist", which is not a process. Did you mean "first"?'],
    [talker('aftre: [first]'), '6:5: "aftre" is not a valid key in processes.talker. Did you mean "after"?'],
    [talker('depends_on: [first]'), '6:5: "depends_on" is not a valid key in processes.talker. Did you mean "after"?'],
    [talker('after: [talker]'), '6:13: "after" makes a cycle, so none of these can start: talker -> talker.'],
    [talker('main: yes'), '6:11: processes.talker.main must be true or false, but it is "yes".'],
    [
      talker('leftovers: wiat'),
      '6:16: processes.talker.leftovers must be stop, wait or release, but it is "wiat". Did you mean "wait"?',
    ],
    [talker('stop: { grace: 5 }'), '6:20: processes.talker.stop.grace is 5, which has no unit. Write 5s'],
    [talker('stop: { signal: SIGTREM }'), '6:21: processes.talker.stop.signal must be a signal'],
    [talker('ready: { tcp: 70000 }'), '6:19: processes.talker.ready.tcp must be a port from 1 to 65535'],
    [talker('ready: { tcp: ${PORT} }'), '6:20: inside [ ] or { }, a value with ${NAME} must be quoted.'],
    [talker('cwd: nowhere'), '6:10: the working directory of "talker"'],
    [talker('env: A=1'), '6:10: processes.talker.env must be a mapping of NAME: value, or a list of NAME=value'],
    [talker('env: { A: "${NOT_SET_ANYWHERE}" }'), '6:15: ${NOT_SET_ANYWHERE} is not set.'],
    [talker('env: { A: "${B}", B: "${A}" }'), '6:15: these variables use each other: A -> B -> A.'],
    [talker('env: { A: "${B" }'), '6:15: "${B" is neither ${NAME} nor ${NAME:-default}.'],
    [talker('command: again'), '6:5: "command" is given twice.'],
    [`${first}  talker:\n    cwd: .\n`, '4:3: processes.talker needs "command".'],
    [`${first}  talker:\n    command:\n`, '5:13: processes.talker.command is empty.'],
    [`${first}  talker:\n    command: [echo, "a\\0b"]\n`, '5:21: processes.talker.command[1] contains a NUL'],
    [
      `${first}  talker:\n    command: [echo, [x]]\n`,
      '5:21: processes.talker.command[1] must be text, but it is a list.',
    ],
    [`${first}  a/b:\n    command: x\n`, '4:3: "a/b" cannot be the name of a process.'],
    [`${first}    main: true\n  b: { command: x, main: true }\n`, '5:26: "first" and "b" are both main.'],
    [`${first}\tb: x\n`, '4:1: YAML does not allow tabs'],
    [`${first}timeout: soon\n`, '4:10: timeout is "soon", which is not a duration.'],
    [`${first}ports: [8080]\n`, "4:9: ports[0] must be a variable's name"],
    [`${first}---\n${first}`, '4:1: a second YAML document'],
    ['processes:\n  a:\n    command:\u00a0x\n    cwd: .', '3:5: the file has a no-break space'],
    ['', '1:1: the config must be a mapping'],
    ['processes: {}', '1:12: processes is empty'],
  ])('%#: %j', async (yaml, message) => {
    const { code, stderr } = await up(yaml);
    expect(stderr).toContain(`brood.yaml:${message}`);
    expect(stderr.trimEnd().split('\n')).toHaveLength(1);
    expect(code).toBe(2);
    expect(exists('ran')).toBe(false);
  });
});

test.each([
  [['up'], 'there is no brood.yaml'],
  [['up', '-f', 'other.yaml'], 'cannot read other.yaml: no such file'],
  [['up', '--fiel', 'x'], "unknown option '--fiel'"],
  [['pu'], 'Did you mean'],
  [['run'], "missing required argument 'program'"],
  [['run', '--timeout', '5', '--', 'true'], 'has no unit'],
  [['stop', '--code', '300'], 'from 0 to 255'],
])('a wrong command line gives 2: %j', async (args, message) => {
  expect(await brood(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

describe('variables', () => {
  test("go from the caller's, through the stack's and the process's, to ports", async () => {
    const { stdout } = await up(
      {
        ports: ['D'],
        env: { B: 'stack', C: 'stack', D: 'stack', LONGER: '${LONGER}+stack', URL: 'x://${HOST}', HOST: 'h' },
        processes: {
          job: {
            command: 'echo $A $B $C $D $LONGER $URL $BROOD_MEMBER',
            env: { C: 'own', D: 'own', LONGER: '${LONGER}+own' },
          },
        },
      },
      [],
      { env: { A: 'caller', B: 'caller', LONGER: 'caller' } },
    );
    expect(stdout).toMatch(/^job \| caller stack own \d+ caller\+stack\+own x:\/\/h job\n$/);
  });

  test('are expanded in arrays, with defaults and an escape', async () => {
    const command = ['echo', '${A}', '${UNSET:-b}', '${EMPTY:-${A}}', '$${A}', '$A'];
    expect((await up({ env: { A: 'a', EMPTY: '' }, processes: { job: { command } } })).stdout).toBe(
      'job | a b a ${A} $A\n',
    );
  });

  test.each(
    [
      'echo "${V}"',
      ['sh', '-c', 'echo "${V}"'],
      ['env', 'bash', '-o', 'pipefail', '-ec', 'echo "${V}"'],
      ['/bin/sh', '-c', '-e', 'echo "${V}"'],
      ['sh', '-c', 'echo "$1"', 'sh', '${V}'],
    ].map((command) => [command]),
  )('never become shell code: %j', async (command) => {
    const value = '"; touch hacked; $(touch hacked) ${HOME}';
    expect((await up({ processes: { job: { command } } }, [], { env: { V: value } })).stdout).toBe(`job | ${value}\n`);
    expect(exists('hacked')).toBe(false);
  });
});

test('paths are relative to the file', async () => {
  write('stack/sub/tool', '#!/bin/sh\npwd\n', 0o755);
  write('stack/x.yaml', 'processes:\n  a: { command: [./tool], cwd: sub }\n  b: { command: [pwd] }');
  const { stdout } = await brood(['up', '-f', 'stack/x.yaml']);
  expect(stdout.split('\n').sort()).toEqual(['', `a | ${here('stack/sub')}`, `b | ${here('stack')}`]);
});

test('two runs of one stack get different ports', async () => {
  const job = { command: `echo $A $B > ports.$RUN; ${untilFile('done')}`, after: ['web'], main: true };
  const config = { ports: ['A', 'B'], processes: { web: { command: server('A'), ready: { tcp: '${A}' } }, job } };
  const runs = [];
  for (const RUN of ['1', '2']) {
    runs.push(startUp(config, [], { env: { RUN } }));
    await written(`ports.${RUN}`);
  }
  expect(new Set(`${read('ports.1')}${read('ports.2')}`.match(/\d+/g)).size).toBe(4);
  write('done', '');
  for (const run of runs) expect((await run.ended).code).toBe(0);
});

describe('a wrong limit or combination names its place', () => {
  const job = (more) => `processes:\n  job:\n    command: touch ran\n    ${more}\n`;

  test.each([
    [job('required: true\n    optional: true'), '5:5: "job" cannot be both required and optional.'],
    [job('optional: true\n    main: true'), '4:5: "job" is main'],
    [job('required: true\n    ready: { exit: true }'), '4:5: "job" is a set-up task'],
    [job('watchdog: { memory: 8000 }'), '4:25: processes.job.watchdog.memory must be a size with a unit'],
    [job('watchdog: { silence: 10 }'), '4:26: processes.job.watchdog.silence is 10, which has no unit'],
    [job('watchdog: { silence: 0s }'), '4:26: processes.job.watchdog.silence must be longer than 0'],
    [job('watchdog: { log: "/(/" }'), '4:22: processes.job.watchdog.log stands between slashes, but is not a pattern'],
    [job('watchdog: {}'), '4:5: processes.job.watchdog needs one of'],
    [job('health: { tcp: 80, max_age: 1m }'), '4:24: processes.job.health.max_age is the age of a file'],
    [job('shell: bash -e'), '4:12: processes.job.shell must be a program'],
    [`${job('')}until: { log: "/[/" }`, '5:15: until.log stands between slashes'],
  ])('%j', async (yaml, message) => {
    expect(await up(yaml)).toMatchObject({ code: 2, stderr: expect.stringContaining(`brood.yaml:${message}`) });
    expect(exists('ran')).toBe(false);
  });
});

describe('shell', () => {
  test('bash runs commands and probes, with pipefail', async (context) => {
    needProgram(context, 'bash');
    write('setup.bash', 'ROBOTS=(arm leg)');
    const sim = {
      command: 'source setup.bash && echo ${ROBOTS[1]} | tee name; sleep 60',
      ready: { command: '[[ -s name ]]' },
    };
    const job = { command: 'exit 3 | cat', after: 'sim', main: true };
    expect(await up({ shell: 'bash', processes: { sim, job } })).toMatchObject({ code: 3, stdout: 'sim | leg\n' });
  });

  test("a process's own outranks the stack's, and a simple command still replaces it", async () => {
    write('pid', '#!/bin/sh\necho $$', 0o755);
    const { stdout, stderr } = await up({
      shell: 'no-such-shell',
      processes: { job: { command: './pid', shell: 'sh' } },
    });
    expect(stderr).toContain(`started job (pid ${stdout.match(/\d+/)[0]},`);
  });

  test('is named when /bin/sh fails on what only bash knows', async (context) => {
    need(context, !succeeds('source /dev/null'), 'a /bin/sh that is not bash');
    expect(await up({ processes: { job: { command: 'source setup.bash && true' } } })).toMatchObject({
      code: 127,
      stderr: expect.stringContaining('set "shell: bash"'),
    });
    expect((await up({ processes: { job: { command: 'no-such-program --source x' } } })).stderr).not.toContain('bash');
  });
});
