/** What a run keeps on disk with `--out`: run.json, logs/NAME.log, and the journal. */

import { mkdirSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { causeOf } from '../../sys/errno.ts';
import { tryLock } from '../../sys/host/lock.ts';
import { toJson } from '../../values/number.ts';
import { StackError } from '../errors.ts';
import type { Observer, StackEvent } from '../events.ts';
import { prefixed } from '../output/prefixer.ts';
import { withoutColours } from '../output/text.ts';
import type { Run } from '../run/run.ts';
import { writeAtomically } from './atomic.ts';
import { moveToEarlier } from './earlier-runs.ts';
import { RECORD_FILE, RECORD_FORMAT, type RunRecord } from './format.ts';
import { Journal } from './journal.ts';
import { LogFile } from './log-file.ts';

/** With the time of the write, a value is on disk within a second. */
const SAVE_DELAY_MS = 800;
const LAST_LINES = 20;

function slurmJobId(): string | null {
  const { SLURM_JOB_ID: job, SLURM_ARRAY_JOB_ID: array, SLURM_ARRAY_TASK_ID: task } = process.env;
  return array && task ? `${array}_${task}` : (job ?? null);
}

export class Recorder implements Observer {
  readonly #run: Run;
  readonly #folder: string;
  readonly #path: string;
  readonly #record: RunRecord;
  readonly #logs = new Map<string, LogFile>();
  readonly #journal: Journal;
  readonly #failed = new Set<string>();
  #unlock: (() => void) | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** Throws a `StackError` if the folder cannot be used. */
  constructor(folder: string, run: Run, { values, pool }: Pick<RunRecord, 'values' | 'pool'>) {
    const { plan } = run;
    this.#folder = folder;
    this.#run = run;
    this.#path = join(folder, RECORD_FILE);
    this.#record = {
      format: RECORD_FORMAT,
      state: 'running',
      cause: null,
      code: null,
      reason: null,
      warned: false,
      interrupted: false,
      startedAt: new Date().toISOString(),
      endedAt: null,
      durationMs: null,
      host: hostname(),
      pid: process.pid,
      file: plan.file ?? null,
      config: run.reloader.definition.config,
      ports: plan.ports,
      values,
      pool,
      slurm: slurmJobId(),
      metrics: {},
      members: run.members.map(({ name, exits }) => ({ name, exits })),
    };
    try {
      mkdirSync(folder, { recursive: true });
      this.#unlock = tryLock(folder);
      if (!this.#unlock) throw new Error('another run is using it');
      moveToEarlier(folder);
      mkdirSync(join(folder, 'logs'), { recursive: true });
      this.#save();
      this.#prepareMembers();
    } catch (error) {
      this.#close();
      throw new StackError(`cannot keep the run in ${folder}: ${causeOf(error)}.`);
    }
    this.#journal = new Journal(
      folder,
      () => run.members,
      (path, write) => this.#attempt(path, write),
    );
  }

  replanned(): void {
    const { roster, reloader, plan } = this.#run;
    const before = new Map(this.#record.members.map((member) => [member.name, member]));
    const members = roster.everyone.map(({ name, exits }) => ({ ...before.get(name), name, exits }));
    Object.assign(this.#record, { members, config: reloader.definition.config, ports: plan.ports });
    this.#attempt(this.#folder, () => this.#prepareMembers());
    this.#attempt(this.#path, () => this.#save());
  }

  lines(member: string, block: Buffer): void {
    const log = this.#logs.get(member);
    const lines = this.#run.plan.logs.timestamps ? prefixed(`${new Date().toISOString()} `, block) : block;
    if (log) this.#attempt(log.path, () => log.write(lines));
  }

  event(event: StackEvent): void {
    const save = (): void => this.#attempt(this.#path, () => this.#save());
    this.#journal.event(event);
    if (event.type === 'unhealthy' || (event.type === 'exited' && !event.stopped && event.code !== 0))
      this.#keepLastLines(event.member);
    if (event.type === 'exited' || event.type === 'metric') {
      this.#timer ??= setTimeout(save, SAVE_DELAY_MS).unref();
    } else if (event.type === 'stopping') {
      if (event.member !== undefined && event.code !== 0) this.#keepLastLines(event.member);
      Object.assign(this.#record, { state: 'stopping', cause: event.cause, reason: event.reason });
      save();
    } else if (event.type === 'ended') {
      const { cause, code, reason, member, durationMs, time } = event;
      Object.assign(this.#record, { state: 'ended', cause, code, reason, member, durationMs, endedAt: time });
      this.#failed.delete(this.#path);
      save();
      this.#close();
    }
  }

  #prepareMembers(): void {
    const { members, logs } = this.#run.plan;
    for (const { name, cwd, makesCwd } of members) {
      if (!this.#logs.has(name)) this.#logs.set(name, new LogFile(join(this.#folder, 'logs', `${name}.log`), logs));
      if (makesCwd) mkdirSync(cwd, { recursive: true });
    }
  }

  #keepLastLines(name: string): void {
    const member = this.#record.members.find((each) => each.name === name);
    if (member) member.lastLines = this.#run.history.lastLines(name, LAST_LINES).map(withoutColours);
  }

  #save(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#record.warned = this.#run.wasWarned;
    this.#record.interrupted = this.#run.conclusion.wasInterrupted;
    this.#record.metrics = this.#run.metrics.last;
    const isFinal = this.#record.state === 'ended';
    const notice = writeAtomically(this.#path, `${toJson(this.#record, 2)}\n`, isFinal);
    if (notice && isFinal) this.#run.notice(notice);
  }

  /** A night's training is worth more than its log, so the run goes on. */
  #attempt(path: string, write: () => void): void {
    try {
      write();
    } catch (error) {
      if (this.#failed.has(path)) return;
      this.#failed.add(path);
      this.#run.notice(`cannot write ${path}: ${causeOf(error)}. It will be incomplete.`);
    }
  }

  #close(): void {
    for (const log of this.#logs.values()) this.#attempt(log.path, () => log.close());
    this.#unlock?.();
  }
}
