/** A sweep, for the dashboard. Its runs' output comes from their logs, so it is the same here and on Slurm. */

import { existsSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { lastLinesOf } from '../../report/read/lines.ts';
import { ask, stopRequest } from '../../stack/control/client.ts';
import { metricNames } from '../../sweep/best.ts';
import type { SweepStatus } from '../../sweep/status.ts';
import { pause, performance } from '../../sys/clock.ts';
import { findSocket } from '../find.ts';
import { metricCell } from '../render/metrics.ts';
import { progressText } from '../render/sweep-status.ts';
import { briefDuration } from './brief.ts';
import type { Action, Board, Line, Subject } from './subject.ts';

const STATUS_MS = 1000;
/** The status of a very large sweep is asked for less often. */
const COST_FACTOR = 30;
const LINES_PER_MEMBER = 500;

export class SweepSubject implements Subject {
  readonly actions: Record<string, Action> = { x: { label: 'stop run', run: (folder) => this.#stop(folder) } };
  readonly #socket: string;
  #status: SweepStatus;
  #read: { key: string; lines: Line[] } | undefined;

  constructor(socket: string, status: SweepStatus) {
    this.#socket = socket;
    this.#status = status;
  }

  async follow(changed: () => void): Promise<string> {
    const over = new AbortController();
    const ended = ask(this.#socket, 'wait').then(
      () => `the sweep has ended. See results.csv in ${this.#status.out}.`,
      () => "the sweep's launcher is gone.",
    );
    void ended.then(() => over.abort());
    while (!over.signal.aborted) {
      const began = performance.now();
      this.#status = await ask<SweepStatus>(this.#socket, 'status').catch(() => this.#status);
      this.#read = undefined;
      changed();
      await pause(Math.max(STATUS_MS, COST_FACTOR * (performance.now() - began)), over.signal);
    }
    return ended;
  }

  board(): Board {
    const { out, sweep, runs, best } = this.#status;
    const metric = best?.metric ?? metricNames(runs)[0];
    const rows = runs.map(({ folder, status, durationMs, metrics }) => ({
      key: folder,
      cells: [
        folder,
        folder === best?.folder ? 'best' : status,
        durationMs === null ? '' : briefDuration(durationMs),
        ...(metric === undefined ? [] : [metricCell(metrics, metric)]),
      ],
    }));
    const value = best && metricCell(runs.find(({ folder }) => folder === best.folder)?.metrics ?? {}, best.metric);
    return {
      title: `the sweep in ${basename(out ?? '')}`,
      summary: progressText(sweep),
      heads: ['RUN', 'STATUS', 'TIME', ...(metric === undefined ? [] : [metric])],
      rows,
      footer: (width) => [
        '\u2588'.repeat(Math.floor((width * sweep.done) / (sweep.total || 1))).padEnd(width, '\u2591'),
        ...(best ? [`best so far: ${best.wants} ${best.metric} ${value}`, best.folder] : []),
      ],
    };
  }

  linesOf(key: string): readonly Line[] {
    if (this.#read?.key === key) return this.#read.lines;
    const folder = join(this.#status.out ?? '', key, 'logs');
    const logs = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.log')) : [];
    const each = logs.map((name) =>
      lastLinesOf(join(folder, name), LINES_PER_MEMBER).map((text) => ({ source: basename(name, '.log'), text })),
    );
    // The lines have no times to merge them by, and the one that says most is usually the learner.
    this.#read = { key, lines: each.sort((a, b) => a.length - b.length).flat() };
    return this.#read.lines;
  }

  sourcesOf(key: string): readonly string[] {
    return [...new Set(this.linesOf(key).map(({ source }) => source))].sort();
  }

  async #stop(folder: string): Promise<string> {
    await ask(await findSocket({ run: join(this.#status.out ?? '', folder) }), stopRequest(undefined, ''));
    return `${folder} is being stopped`;
  }
}
