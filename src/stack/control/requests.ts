/** The requests of the control socket. docs/control.md is the reference. */

import { didYouMean } from '../../process/suggest.ts';
import type { RunResult } from '../events.ts';
import type { Status } from '../status.ts';
import type { Caller } from './socket.ts';

/** What requests can do to a run. */
export interface Controlled {
  readonly ended: Promise<RunResult>;
  requestStop(code: number, reason: string): void;
  status(): Status;
}

type Request = (run: Controlled, rest: string, caller: Caller) => object | Promise<object>;

function firstWord(text: string): [word: string, rest: string] {
  const [, word = '', rest = ''] = /^(\S*)\s*(.*)$/s.exec(text) ?? [];
  return [word, rest];
}

function bare(name: string, request: Request): [string, Request] {
  return [
    name,
    (run, rest, caller) => {
      if (rest !== '') throw new Error(`"${name}" takes no arguments.`);
      return request(run, rest, caller);
    },
  ];
}

const stop: Request = (run, rest) => {
  const [word, reason] = firstWord(rest);
  const hasCode = /^[-+]?\d+(\.\d+)?$/.test(word);
  if (hasCode && (!/^\d+$/.test(word) || Number(word) > 255)) throw new Error(`an exit code is 0 to 255, not ${word}.`);
  run.requestStop(hasCode ? Number(word) : 0, hasCode ? reason : rest);
  return {};
};

const REQUESTS: ReadonlyMap<string, Request> = new Map([
  ['stop', stop],
  bare('killall', (run, _rest, caller) => stop(run, 'killall', caller)),
  bare('status', (run) => run.status()),
  bare('wait', (run, _rest, caller) => {
    caller.outlast();
    return run.ended;
  }),
]);

export function handleRequest(run: Controlled, text: string, caller: Caller): object | Promise<object> {
  const [name, rest] = firstWord(text);
  const request = REQUESTS.get(name);
  if (request) return request(run, rest, caller);
  const hint = didYouMean(name, REQUESTS.keys()) || ` The requests are: ${[...REQUESTS.keys()].join(', ')}.`;
  throw new Error(`"${name.slice(0, 60)}" is not a request.${hint}`);
}
