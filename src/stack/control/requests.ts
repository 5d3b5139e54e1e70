/** The requests of the control socket. docs/control.md is the reference. */

import { pause } from '../../sys/clock.ts';
import { readProcLink } from '../../sys/linux/proc.ts';
import { parseNumber } from '../../values/number.ts';
import { didYouMean } from '../../values/suggest.ts';
import * as is from '../../values/validate.ts';
import { MAX_METRICS, metricName } from '../config/names.ts';
import { whyFailed } from '../member/failure.ts';
import { MESSAGES, type Piece } from '../output/history.ts';
import { type Controlled, firstWord, type Request } from './controlled.ts';
import { environmentOf, type Surroundings } from './environment.ts';
import type { Answer } from './replies.ts';
import type { Caller } from './socket.ts';
import { attach, input, resize } from './terminal-requests.ts';

const SCREEN_PAUSE_MS = 100;

/** Output, in the reply to `logs` and in each to `follow`. It is base64, because it need not be text. */
export interface LogsReply {
  members: string[];
  output: { member: string; time: string; base64: string }[];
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
  if (run.requestStop(hasCode ? Number(word) : 0, hasCode ? reason : rest)) return {};
  throw new Error('the main process is being stopped for a restart, so its work is not done. Ask again in a moment.');
};

const interrupt: Request = (run, reason) => {
  run.requestStop(0, reason, 'person');
  return {};
};

const ready: Request = (run, name) => {
  for (const member of run.roster.named(name)) if (member.plan.ready?.probe.kind === 'notify') member.notify();
  return {};
};

const restart: Request = async (run, name) => {
  const members = run.roster.named(name);
  const ready = await Promise.all(members.map((member) => member.restart()));
  if (ready.includes(false))
    throw new Error(`${name} failed, or was stopped, before it was ready again.${whyFailed(members)}`);
  return (await run.reloader.isStale(members.map((member) => member.name))) ? { stale: true } : {};
};

const reload: Request = async (run) => {
  const changes = await run.reloader.reload().catch((error: Error) => {
    throw new Error(`${error.message}\nThe stack has not been reloaded.`);
  });
  return { ...changes, warnings: run.plan.warnings };
};

const environment: Request = (run, name): Surroundings => {
  const pid = run.site.inside?.pid;
  return {
    env: environmentOf(run.plan, name ? run.roster.named(name)[0]?.plan : undefined),
    isolation: pid === undefined ? null : { pid, namespace: readProcLink(`${pid}/ns/pid`) },
  };
};

const signal: Request = (run, rest) => {
  const [word, name] = firstWord(rest);
  const number = is.signal(word, 'the signal');
  const main = run.members.filter(({ plan }) => plan.main);
  const running = (name ? run.roster.named(name) : main.length > 0 ? main : run.members).filter(({ life }) => life);
  if (running.length === 0) throw new Error(`${name || (main[0]?.name ?? 'the stack')} is not running.`);
  for (const { life } of running) life?.tree.signal(number);
  return { members: running.map((member) => member.name) };
};

function reporterOf({ members }: Controlled, given: string | undefined): string | null {
  if (given === undefined)
    return (members.length === 1 ? members[0] : members.find(({ plan }) => plan.main))?.name ?? null;
  return members.find(({ name }) => name === given)?.name ?? null;
}

const metric: Request = (run, rest) => {
  const words = rest.split(/\s+/);
  const reporter = words.at(-1)?.startsWith('member=') ? words.pop()?.slice('member='.length) : undefined;
  const [name = '', printed, printedStep] = words;
  if (printed === undefined || words.length > 3)
    throw new Error('write "metric NAME VALUE" or "metric NAME VALUE STEP".');
  const value = parseNumber(printed);
  if (value === undefined) throw new Error(`the value of a metric is a number, not "${printed.slice(0, 40)}".`);
  const step = printedStep === undefined ? null : (parseNumber(printedStep) ?? Number.NaN);
  if (!Number.isFinite(step ?? 0)) throw new Error(`a step is a finite number, not "${printedStep?.slice(0, 40)}".`);
  if (run.report({ member: reporterOf(run, reporter), name: metricName(name), value, step })) return {};
  throw new Error(`the run has ended, or has its limit of ${MAX_METRICS} metrics.`);
};

function logsOf(
  run: Controlled,
  name: string,
  more: readonly string[] = [],
): { members(): string[]; reply(pieces: Piece[]): LogsReply } {
  const named = name ? run.roster.named(name) : undefined;
  // A reload may add some.
  const members = (): string[] => [...(named ?? run.members).map((member) => member.name), ...more];
  const encode = ({ member, time, block }: Piece): LogsReply['output'][number] => ({
    member,
    time: new Date(time).toISOString(),
    base64: block.toString('base64'),
  });
  return { members, reply: (pieces) => ({ members: members(), output: pieces.map(encode) }) };
}

const logs: Request = (run, name) => {
  const { members, reply } = logsOf(run, name);
  return reply(run.history.of(members()));
};

async function* follow(
  run: Controlled,
  name: string,
  caller: Caller,
  more?: readonly string[],
): AsyncGenerator<LogsReply, void> {
  const { members, reply } = logsOf(run, name, more);
  caller.keepOpen();
  yield reply([]);
  for await (const pieces of run.history.follow(members, caller.gone)) yield reply(pieces);
}

/** For a screen, which needs the newest more than it needs every line. */
async function* followAll(run: Controlled, caller: Caller): AsyncGenerator<LogsReply, void> {
  for await (const reply of follow(run, '', caller, [MESSAGES])) {
    yield reply;
    if (reply.output.length > 0) await pause(SCREEN_PAUSE_MS, caller.gone);
  }
}

const REQUESTS: ReadonlyMap<string, Request> = new Map<string, Request>([
  ...Object.entries({
    stop,
    interrupt,
    ready,
    restart,
    signal,
    metric,
    logs,
    follow,
    environment,
    attach,
    input,
    resize,
  }),
  ['start-member', (run, names) => run.startMembers(names.split(/\s+/)).then(() => ({}))],
  ['stop-member', (run, names) => run.stopMembers(names.split(/\s+/)).then(() => ({}))],
  bare('reload', reload),
  bare('follow-all', (run, _rest, caller) => followAll(run, caller)),
  bare('trends', (run) => ({ trends: run.metrics.trends })),
  bare('killall', (run, _rest, caller) => stop(run, 'killall', caller)),
  bare('status', (run) => run.status()),
  bare('wait', (run, _rest, caller) => {
    caller.keepOpen();
    return run.ended;
  }),
]);

export function handleRequest(run: Controlled, text: string, caller: Caller): Answer {
  const [name, rest] = firstWord(text);
  const request = REQUESTS.get(name);
  if (request) return request(run, rest, caller);
  const hint = didYouMean(name, REQUESTS.keys()) || ` The requests are: ${[...REQUESTS.keys()].join(', ')}.`;
  throw new Error(`"${name.slice(0, 60)}" is not a request.${hint}`);
}
