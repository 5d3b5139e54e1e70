/** What a run keeps on disk with `--out`: run.json, and logs/NAME.log. */

import { mkdirSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { clearTimeout, setTimeout } from '../../sys/clock.ts';
import { causeOf } from '../../sys/errno.ts';
import { tryLock } from '../../sys/host/lock.ts';
import type { StackConfig } from '../config/types.ts';
import { StackError } from '../errors.ts';
import type { Observer, StackEvent } from '../events.ts';
import type { Run } from '../run/run.ts';
import { writeAtomically } from './atomic.ts';
import { moveToEarlier } from './earlier-runs.ts';
import { RECORD_FILE, RECORD_FORMAT, type RunRecord } from './format.ts';
import { LogFile } from './log-file.ts';

const SAVE_DELAY_MS = 1000;

export class Recorder implements Observer {
  readonly #run: Run;
  readonly #path: string;
  readonly #record: RunRecord;
  readonly #logs = new Map<string, LogFile>();
  readonly #failed = new Set<string>();
  #unlock: (() => void) | undefined;
  #timer: NodeJS.Timeout | undefined;

  /** Throws a `StackError` if the folder cannot be used. */
  constructor(folder: string, run: Run, config: StackConfig, values: Record<string, string>) {
    const { plan } = run;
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
      config,
      ports: Object.fromEntries((config.ports ?? []).map((name) => [name, Number(plan.env[name])])),
      values,
      members: run.members.map(({ name, exits }) => ({ name, exits })),
    };
    try {
      mkdirSync(folder, { recursive: true });
      this.#unlock = tryLock(folder);
      if (!this.#unlock) throw new Error('another run is using it');
      moveToEarlier(folder);
      mkdirSync(join(folder, 'logs'), { recursive: true });
      this.#save();
      for (const { name } of plan.members)
        this.#logs.set(name, new LogFile(join(folder, 'logs', `${name}.log`), plan.logs));
    } catch (error) {
      this.#close();
      throw new StackError(`cannot keep the run in ${folder}: ${causeOf(error)}.`);
    }
  }

  lines(member: string, block: Buffer): void {
    const log = this.#logs.get(member);
    if (log) this.#attempt(log.path, () => log.write(block));
  }

  event(event: StackEvent): void {
    const save = (): void => this.#attempt(this.#path, () => this.#save());
    if (event.type === 'exited') {
      this.#timer ??= setTimeout(save, SAVE_DELAY_MS).unref();
    } else if (event.type === 'stopping') {
      Object.assign(this.#record, { state: 'stopping', cause: event.cause, reason: event.reason });
      save();
    } else if (event.type === 'ended') {
      const { cause, code, reason, durationMs, time } = event;
      Object.assign(this.#record, { state: 'ended', cause, code, reason, durationMs, endedAt: time });
      this.#failed.delete(this.#path);
      save();
      this.#close();
    }
  }

  #save(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#record.warned = this.#run.wasWarned;
    this.#record.interrupted = this.#run.wasInterrupted;
    const isFinal = this.#record.state === 'ended';
    const notice = writeAtomically(this.#path, `${JSON.stringify(this.#record, null, 2)}\n`, isFinal);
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
