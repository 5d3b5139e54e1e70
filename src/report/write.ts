/** `brood report`: from a folder to one HTML file. */

import { closeSync, existsSync, lstatSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { ConfigError, StackError } from '../stack/errors.ts';
import { writeAtomically } from '../stack/record/atomic.ts';
import { RECORD_FILE, type RunRecord, readRecord } from '../stack/record/format.ts';
import type { Criterion } from '../sweep/best.ts';
import { MANIFEST } from '../sweep/folder.ts';
import { causeOf } from '../sys/errno.ts';
import { OWN_MARK, type Page, toDocument } from './page/document.ts';
import { runPage } from './page/run.ts';
import { sweepPage } from './page/sweep.ts';

const HEAD_BYTES = 256;

export interface ReportOptions {
  best: Criterion | undefined;
  output: string | undefined;
}

function mayReplace(path: string): boolean {
  const found = lstatSync(path, { throwIfNoEntry: false });
  if (!found?.isFile()) return !found;
  const [fd, head] = [openSync(path, 'r'), Buffer.alloc(HEAD_BYTES)];
  try {
    readSync(fd, head);
    return head.includes(OWN_MARK);
  } finally {
    closeSync(fd);
  }
}

function recordIn(folder: string): RunRecord {
  let record: RunRecord | undefined;
  try {
    record = readRecord(folder);
  } catch (error) {
    throw new ConfigError((error as Error).message);
  }
  if (record) return record;
  throw new ConfigError(`${folder} has no ${RECORD_FILE} or ${MANIFEST}. Name the folder that was given to --out.`);
}

function pageOf(folder: string, best: Criterion | undefined): Page {
  const found = statSync(folder, { throwIfNoEntry: false });
  if (!found?.isDirectory())
    throw new ConfigError(
      `${folder} ${found ? 'is not a folder' : 'does not exist'}. Name the folder that was given to --out.`,
    );
  if (existsSync(join(folder, MANIFEST))) return sweepPage(folder, best);
  const record = recordIn(folder);
  if (best) throw new ConfigError(`--best is for a sweep, and ${folder} holds one run.`);
  return runPage({ folder, record });
}

export interface Written {
  path: string;
  /** If it could not go there. */
  notice: string | undefined;
  warning: string | undefined;
}

export function writeReport(folder: string, { best, output }: ReportOptions): Written {
  const path = output ?? join(folder, 'report.html');
  const page = pageOf(folder, best);
  const text = toDocument(page);
  if (!mayReplace(path))
    throw new ConfigError(`${path} exists, and is not a report of brood's. Move it, or name another file with -o.`);
  try {
    return { path, notice: writeAtomically(path, text), warning: page.warning };
  } catch (error) {
    throw new StackError(`cannot write ${path}: ${causeOf(error)}. Name another file with -o.`);
  }
}
