/** events.jsonl, as the lives of the members and a list of messages. Times are milliseconds since the run began. */

import { join } from 'node:path';
import { describeEvent } from '../../stack/describe.ts';
import type { MemberExit, StackEvent } from '../../stack/events.ts';
import { JOURNAL_FOLDER, JOURNALS, type RunRecord } from '../../stack/record/format.ts';
import type { Part } from '../../sweep/outcome.ts';
import { objectsIn } from './lines.ts';

/** Of a member that restarts all night, the latest are kept. */
const MAX_LIVES = 300;
const FIRST_MESSAGES = 50;
const LAST_MESSAGES = 150;

export interface Life {
  startMs: number;
  readyMs?: number;
  /** A watchdog or a health check has fired. */
  alarm?: { ms: number; answer: string };
  end?: { ms: number; exit: MemberExit };
}

export interface Lane {
  starts: number;
  lives: Life[];
}

export interface Message {
  ms: number;
  text: string;
  isTrouble: boolean;
}

export interface Story {
  lanes: Map<string, Lane>;
  messages: Message[];
  /** How many messages are left out, and before which. */
  omitted: { count: number; at: number };
  stoppingMs: number | undefined;
  /** Of the last event. */
  lastMs: number;
}

export function hasFailed({ stopped, code, killed }: MemberExit): boolean {
  return (!stopped && code !== 0) || killed.length > 0;
}

/** What a record with no journal still tells. */
function eventsOf({ members }: RunRecord): StackEvent[] {
  const events = members.flatMap(({ name: member, exits }) =>
    exits.flatMap((exit): StackEvent[] => [
      { type: 'started', time: exit.startedAt, member, pid: exit.pid, pgid: exit.pid },
      { type: 'exited', time: exit.endedAt, member, ...exit },
    ]),
  );
  return events.sort((a, b) => Date.parse(a.time) - Date.parse(b.time));
}

function follow(lane: Lane, event: StackEvent, ms: number): void {
  const life = lane.lives.at(-1);
  if (event.type === 'started') {
    lane.starts++;
    if (lane.lives.push({ startMs: ms }) > MAX_LIVES) lane.lives.shift();
  } else if (life && event.type === 'ready') life.readyMs ??= ms;
  else if (life && event.type === 'unhealthy') life.alarm = { ms, answer: event.answer };
  else if (life && event.type === 'exited') life.end = { ms, exit: event };
}

function tell(events: Iterable<StackEvent>, { startedAt, members }: RunRecord): Story {
  const story: Story = {
    lanes: new Map(members.map(({ name }) => [name, { starts: 0, lives: [] }])),
    messages: [],
    omitted: { count: 0, at: FIRST_MESSAGES },
    stoppingMs: undefined,
    lastMs: 0,
  };
  for (const event of events) {
    const ms = Date.parse(event.time) - Date.parse(startedAt);
    if (Number.isNaN(ms)) continue;
    story.lastMs = Math.max(story.lastMs, ms);
    if (event.type === 'stopping') story.stoppingMs ??= ms;
    const lane = 'member' in event ? story.lanes.get(event.member ?? '') : undefined;
    if (lane) follow(lane, event, ms);
    // The timeline shows when each was ready.
    const text = event.type === 'ready' ? undefined : describeEvent(event);
    if (text === undefined) continue;
    const isTrouble = event.type === 'unhealthy' || (event.type === 'exited' && hasFailed(event));
    const short = event.type === 'started' ? `started ${event.member} (pid ${event.pid})` : text;
    if (story.messages.push({ ms, text: short, isTrouble }) <= FIRST_MESSAGES + LAST_MESSAGES) continue;
    story.messages.splice(FIRST_MESSAGES, 1);
    story.omitted.count++;
  }
  return story;
}

export function readStory({ folder, record }: Part): Story {
  const story = tell(objectsIn<StackEvent>(join(folder, JOURNAL_FOLDER, JOURNALS.events)), record);
  return story.messages.length > 0 ? story : tell(eventsOf(record), record);
}
