/** `runSync` on a back end that needs an event loop: a worker thread lends its own, and the caller sleeps. */

import { join } from 'node:path';
import { MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { packageRoot } from '../../sys/binaries.ts';
import { unsupported } from '../../sys/errno.ts';
import { toProgram } from '../command.ts';
import { abortedBeforeStart } from '../execution.ts';
import type { CommandLike } from '../options.ts';
import type { AnyResult } from '../result.ts';
import type { Settings } from '../settings.ts';
import { fromAnswer, type Link, type Request } from './messages.ts';

/** The caller hears no 'error' event while it sleeps, so a thread that cannot go on must answer by itself. */
const BOOT = `
  const { file, port, answers } = require('node:worker_threads').workerData;
  const fail = (error) => {
    port.postMessage({ failure: { name: 'Error', message: "runSync's thread has failed: " + error.message } });
    Atomics.add(answers, 0, 1);
    Atomics.notify(answers, 0);
  };
  process.on('uncaughtException', fail);
  try { require(file); } catch (error) { port.on('message', () => fail(error)); }`;

let link: Link | undefined;

function startThread(): Link {
  const root = packageRoot();
  if (!root)
    throw unsupported("runSync, in a bundle without brood's package,", 'Install brood beside it, or use run().');
  const { port1, port2 } = new MessageChannel();
  const answers = new Int32Array(new SharedArrayBuffer(4));
  const workerData = { file: join(root, 'dist', 'sync-worker.cjs'), port: port2, answers };
  new Worker(BOOT, { eval: true, execArgv: [], workerData, transferList: [port2] }).unref();
  return { port: port1, answers };
}

export function runInThread(command: CommandLike, settings: Settings): AnyResult {
  // What is wrong with a command may be something that cannot be copied.
  toProgram(command, settings);
  if (settings.signal?.aborted) throw abortedBeforeStart(command, settings);
  link ??= startThread();
  const env = { inherit: false, changes: { ...(settings.env.inherit && process.env), ...settings.env.changes } };
  const seen = Atomics.load(link.answers, 0);
  link.port.postMessage({ command, settings: { ...settings, env, signal: undefined } } satisfies Request);
  Atomics.wait(link.answers, 0, seen);
  return fromAnswer(receiveMessageOnPort(link.port)?.message);
}
