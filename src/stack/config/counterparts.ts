/** What to write in place of the keys and values of Docker Compose, process-compose and mprocs. */

import type { Path } from './definition.ts';

/** Keys that only have another name. */
export const RENAMED: ReadonlyMap<string, string> = new Map([
  ['services', 'processes'],
  ['procs', 'processes'],
  ['depends_on', 'after'],
  ['environment', 'env'],
  ['working_dir', 'cwd'],
  ['cmd', 'command'],
  ['entrypoint', 'command'],
  ['scale', 'replicas'],
]);

const NO_CONTAINERS = 'brood runs programs, not containers. Use a "command" such as "docker run --rm IMAGE".';
const NOT_NEEDED = 'brood does not need it. Remove it, or make it a comment.';
const PROBE = 'a probe such as { http: "http://localhost:8080/" }, { tcp: 5432 } or { command: pg_isready }';

// biome-ignore format: a table
const ADVICE: readonly (readonly [keys: string, advice: string])[] = [
  ['version name description namespace container_name is_strict', NOT_NEEDED],
  ['image build volumes networks', NO_CONTAINERS],
  ['healthcheck', `Use "ready" to wait for it and "health" to keep checking, each with ${PROBE}.`],
  ['readiness_probe', `Use "ready", with ${PROBE}.`],
  ['liveness_probe', `Use "health", with ${PROBE}.`],
  ['ready_log_line', 'Use "ready: { log: TEXT }".'],
  ['availability autorestart', 'Use "restart: failure" or "restart: always". For exit_on_end, use "main: true".'],
  ['shutdown stop_signal stop_grace_period', 'Use "stop", as in "stop: { signal: SIGINT, grace: 10s }".'],
  ['is_tty', 'Use "tty: true".'],
  ['stdin_open', 'Use "stdin: open".'],
  ['is_interactive is_foreground', 'Use "stdin: terminal".'],
  ['disabled autostart profiles', 'Use "manual: true" for a process that is started only by name.'],
  ['is_daemon', 'Use "leftovers: wait".'],
  ['deploy', 'Use "replicas" and "restart".'],
  ['develop', 'Use "watch", with a list of patterns.'],
  ['add_path', 'Use env: { PATH: "./bin:${PATH}" }.'],
  ['log_location log_level log_length logging', 'Keep logs with "brood up --out DIR", and hide output with "quiet: true".'],
  ['ports expose', 'A process listens on the machine\'s own ports. For a free one, list a name under the stack\'s "ports".'],
];

export function adviceForKey(key: string): string | undefined {
  return ADVICE.find(([keys]) => keys.split(' ').includes(key))?.[1];
}

/** For a value of the wrong kind. */
export function adviceForValue(path: Path, value: unknown, wantsBoolean: boolean): string | undefined {
  const key = path.at(-1);
  if (wantsBoolean && (value === 'true' || value === 'false')) return 'Remove the quotes.';
  if (path.at(-2) === 'command') return 'Quote it.';
  if (path.at(-2) === 'env' && typeof key === 'number')
    return 'A variable of the caller is passed on without being listed.';
  if (key === 'restart' && /^on[-_]failure/.test(String(value))) return 'Write "restart: failure".';
  if (key === 'restart' && value === 'unless-stopped') return 'Write "restart: always".';
  if (key === 'restart' && /^(no|never|false)$/.test(String(value))) return 'That is the default, so leave it out.';
  if (key === 'stop' && /^SIG[A-Z]+$/.test(String(value))) return `Write "stop: { signal: ${value} }".`;
  if (key === 'after' && typeof value === 'object') return 'It waits until they are ready: give each its "ready".';
  return undefined;
}
