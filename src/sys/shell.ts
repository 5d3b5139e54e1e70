/** The shell, and the other things that Windows does its own way with text. */

import { unsupported } from './errno.ts';
import type { Program, Source } from './types.ts';
import { CMD_FLAGS, commandProcessor } from './windows/command-line.ts';

export const hasPosixShell = process.platform !== 'win32';

export function shellProgram(script: string): Program {
  if (!hasPosixShell) {
    if (script.trim().includes('\n'))
      throw unsupported('A command of several lines', 'cmd.exe would run only the first. Join them with &&.');
    return {
      file: commandProcessor(),
      argv: ['cmd.exe', ...CMD_FLAGS, `"${script.trim()}"`],
      search: false,
      verbatim: true,
    };
  }
  // Without the `--`, a script that starts with a dash would be read as options.
  const argv = /^[-+]/.test(script) ? ['sh', '-c', '--', script] : ['sh', '-c', script];
  return { file: '/bin/sh', argv, search: false };
}

/** A source read in C's text mode: on Windows, CRLF becomes LF. */
export function inTextMode(source: Source): Source {
  if (process.platform !== 'win32') return source;
  let held = '';
  return {
    start: (reader) =>
      source.start({
        data: (chunk) => {
          const text = held + chunk.toString('latin1');
          held = text.endsWith('\r') ? '\r' : '';
          const whole = text.slice(0, text.length - held.length).replaceAll('\r\n', '\n');
          if (whole) reader.data(Buffer.from(whole, 'latin1'));
        },
        end: () => {
          if (held) reader.data(Buffer.from(held));
          reader.end();
        },
      }),
    pause: () => source.pause(),
    resume: () => source.resume(),
    holdLoop: (isHeld) => source.holdLoop(isHeld),
    close: () => source.close(),
  };
}
