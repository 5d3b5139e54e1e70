// The tests' own view of the process table, independent of the product's.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

export function orElse(read, otherwise) {
  try {
    return read();
  } catch {
    return otherwise;
  }
}

export function stat(pid) {
  const match = /^\d+ \((.*)\) (\S) (\d+) (\d+) (\d+) /s.exec(
    orElse(() => readFileSync(`/proc/${pid}/stat`, 'utf8'), ''),
  );
  if (!match) return undefined;
  return { pid: Number(pid), name: match[1], state: match[2], ppid: +match[3], pgid: +match[4], sid: +match[5] };
}

export const everyone = () => readdirSync('/proc').flatMap((name) => (/^\d+$/.test(name) && stat(name)) || []);
export const isAlive = (pid) => !['Z', 'X', undefined].includes(stat(pid)?.state);
export const childrenOf = (pid) => everyone().filter(({ ppid }) => ppid === pid);
export const keepersOf = (pid) => childrenOf(pid).filter(({ name, state }) => name === 'tree-keeper' && state !== 'Z');

export function descriptorsOf(pid) {
  return readdirSync(`/proc/${pid}/fd`).flatMap((fd) => orElse(() => readlinkSync(`/proc/${pid}/fd/${fd}`), []));
}

/** Only ever for the pid of a process that the test has caused. */
export function send(pid, signal) {
  if (!Number.isInteger(pid) || pid <= 1) throw new Error(`refusing to signal ${pid}`);
  process.kill(pid, signal);
}

/** For one that may end by itself at any moment. */
export function sendUnlessGone(pid, signal) {
  try {
    send(pid, signal);
  } catch (error) {
    if (error.code !== 'ESRCH') throw error;
  }
}

export function sendToGroup(pgid, signal) {
  if (!Number.isInteger(pgid) || pgid <= 1) throw new Error(`refusing to signal group ${pgid}`);
  process.kill(-pgid, signal);
}

/** Who has the test's mark in its environment, or works in the test's folder. */
export function causedBy(folder) {
  return everyone().filter(({ pid, ppid, name, state }) => {
    const isOurKeeper = name === 'tree-keeper' && ppid === process.pid;
    if (pid === process.pid || state === 'Z' || isOurKeeper || name === 'tree-witness') return false;
    const marked = orElse(() => readFileSync(`/proc/${pid}/environ`, 'utf8'), '').includes(`TEST_FOLDER=${folder}\0`);
    return marked || orElse(() => readlinkSync(`/proc/${pid}/cwd`), '').startsWith(folder);
  });
}

/** For what a peer, or a test that has failed, leaves behind. */
export async function killAllCausedBy(folder) {
  for (let round = 0, left = causedBy(folder); left.length > 0 && round < 500; round++, left = causedBy(folder)) {
    for (const { pid } of left) orElse(() => send(pid, 'SIGKILL'));
    await sleep(10);
  }
}

export const userOf = (pid) =>
  Number(/^Uid:\s*(\d+)/m.exec(orElse(() => readFileSync(`/proc/${pid}/status`, 'utf8'), ''))?.[1]);
