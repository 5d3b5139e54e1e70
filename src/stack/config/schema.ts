/**
 * The shape of a config. Each message completes "... must be". Values that may hold `${NAME}`
 * are only text here; the plan reads them once they are expanded.
 */

import * as v from 'valibot';
import { LEFTOVERS } from '../../process/settings.ts';
import { VARIABLE_NAME } from './names.ts';
import type { StackConfig } from './types.ts';

function optional<T extends v.GenericSchema>(schema: T, description: string) {
  return v.optional(v.pipe(schema, v.description(description)));
}

function mapping<T extends v.ObjectEntries>(entries: T) {
  return v.strictObject(entries, `a mapping with keys from: ${Object.keys(entries).join(', ')}`);
}

function textOrNumber(message: string) {
  return v.union([v.string(), v.number()], message);
}

const text = v.string('text');
const flag = v.boolean('true or false');
const duration = textOrNumber('a duration such as 5s');
const scalar = v.union([v.string(), v.number(), v.boolean()], 'text');
const command = v.union([v.string(), v.array(scalar)], 'a string for the shell, or a list of program and arguments');
const env = v.record(
  v.pipe(v.string(), v.regex(/^[^=\s]+$/, 'a variable\'s name, without spaces or "="')),
  scalar,
  'a mapping of NAME: value',
);

const count = textOrNumber('a whole number');

const probes = {
  tcp: optional(textOrNumber('a port, or host:port'), 'This port, or host:port, accepts connections.'),
  http: optional(textOrNumber('a URL'), 'This URL answers with a status from 200 to 399.'),
  file: optional(text, 'This file exists.'),
  command: optional(command, 'This command exits with 0.'),
};

const ready = mapping({
  ...probes,
  log: optional(textOrNumber('text'), 'It prints this text, or a match of this /pattern/.'),
  notify: optional(flag, 'It sends "ready NAME" to BROOD_SOCKET.'),
  exit: optional(flag, 'It has exited with 0: a set-up task.'),
  timeout: optional(duration, 'How long to wait. Default: 60s, and no limit for exit.'),
});

const health = mapping({
  ...probes,
  interval: optional(duration, 'The pause between tries. Default: 2s.'),
  timeout: optional(duration, 'The limit for one try. Default: 5s.'),
  retries: optional(count, 'How many failures in a row it takes. Default: 3.'),
});

const restart = mapping({
  on: optional(v.picklist(['failure', 'always'], 'failure or always'), 'Default: failure.'),
  max: optional(count, 'How many restarts it has. Default: no limit.'),
  backoff: optional(duration, 'The first pause, which doubles up to 30s. Default: 250ms.'),
});

const stop = mapping({
  signal: optional(textOrNumber('a signal such as SIGINT'), 'The polite signal. Default: SIGTERM.'),
  grace: optional(duration, 'How long it has before SIGKILL. Default: 5s.'),
  to: optional(v.picklist(['group', 'process'], 'group or process'), 'Who gets the signal first. Default: group.'),
  command: optional(command, 'Run in place of the signal.'),
});

const process = mapping({
  command: v.pipe(command, v.description('A string goes to the shell; a list is executed without one.')),
  cwd: optional(text, 'Its working directory, relative to this file.'),
  env: optional(env, "Its own variables, on top of the stack's."),
  main: optional(flag, 'The run ends when this one ends.'),
  after: optional(
    v.union([v.string(), v.array(text)], 'a list of names'),
    'It starts when these are ready, and stops before they do.',
  ),
  ready: optional(ready, 'When it counts as ready. Default: as soon as it has started.'),
  health: optional(health, "A repeated probe whose failure counts as the process's."),
  restart: optional(restart, 'When it is started again. Default: never.'),
  replicas: optional(count, 'How many of it run, named NAME.1, NAME.2 and so on.'),
  tty: optional(flag, 'Its output goes to a pseudo-terminal.'),
  stop: optional(stop, 'How it is stopped.'),
  leftovers: optional(
    v.picklist(LEFTOVERS, 'stop, wait or release'),
    'What happens to descendants that outlive it. Default: stop.',
  ),
});

export const stackSchema = mapping({
  processes: v.pipe(
    v.record(v.string(), process, 'a mapping of name: process'),
    v.description('The members, by name.'),
  ),
  ports: optional(
    v.array(
      v.pipe(v.string("a variable's name"), v.regex(VARIABLE_NAME, "a variable's name such as WEB_PORT")),
      'a list of names',
    ),
    'Each name becomes a variable that holds a free port.',
  ),
  env: optional(env, 'Variables for every process.'),
  env_file: optional(
    v.union([v.string(), v.array(text)], 'a path, or a list of them'),
    'Files of variables. Default: .env beside this file, if there is one.',
  ),
  logs: optional(
    mapping({
      max_size: optional(textOrNumber('a size such as 10MiB'), 'The size at which a log is rotated. Default: 32MiB.'),
      keep: optional(count, 'How many older logs are kept. Default: 3.'),
    }),
    'Limits for the logs of --out.',
  ),
  control: optional(
    mapping({
      tcp: optional(textOrNumber('a port, or auto'), 'A loopback port on which "killall" stops the run, or auto.'),
    }),
    'Ways to control the run, besides its Unix socket.',
  ),
  timeout: optional(duration, 'The run ends with 124 after this long.'),
  stop: optional(
    mapping({
      delay: optional(duration, 'The pause after a stop request. Default: 0s.'),
      deadline: optional(duration, 'The limit for the teardown. Default: none, or 25s under Slurm.'),
    }),
    'How the run ends.',
  ),
});

// The schema must accept whatever the public type allows.
void ((config: Plain<StackConfig>): v.InferInput<typeof stackSchema> => config);
type Plain<T> = T extends object ? { -readonly [K in keyof T]: Plain<T[K]> } : T;
