import { CommanderError } from 'commander';
import { ConfigError, StackError } from '../stack/errors.ts';
import { createProgram } from './program.ts';

const USAGE = 2;
const INTERNAL = 125;

function report(error: unknown): number {
  // Commander has said its part already.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : USAGE;
  const isExpected = error instanceof ConfigError || error instanceof StackError;
  const isSystem = error instanceof Error && 'syscall' in error;
  process.stderr.write(`brood: ${isExpected || isSystem ? error.message : ((error as Error).stack ?? error)}\n`);
  if (error instanceof StackError) return error.code;
  return error instanceof ConfigError ? USAGE : INTERNAL;
}

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    process.exitCode = report(error);
  });
