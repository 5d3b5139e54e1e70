// A real terminal, to type into and to read.
import { expect } from 'vitest';
import { start } from './cli.js';
import { here } from './files.js';
import { needProgram } from './needs.js';

let count = 0;

/** It runs `command` in the test's folder, and stays open afterwards. */
export async function terminal(context, command, { columns = 80, rows = 24, env } = {}) {
  needProgram(context, 'tmux');
  const socket = here(`tmux-${count++}`);
  const tmux = async (...args) =>
    (
      await start(['tmux', '-u', '-S', socket, '-f', '/dev/null', ...args], {
        env: { LC_ALL: 'C.UTF-8', SHELL: '/bin/sh', ...env },
      }).ended
    ).stdout;
  // The trap keeps the shell alive when Ctrl-C ends the command.
  const script = `trap : INT; stty -g > before; ${command}; echo "ended with $?"; stty -g > after; exec sleep 200`;
  await tmux('new-session', '-d', '-x', String(columns), '-y', String(rows), script);
  const screen = async (...flags) => (await tmux('capture-pane', '-p', ...flags)).trimEnd();
  return {
    screen,
    shows: (pattern) => expect.poll(screen, { interval: 30 }).toMatch(pattern),
    keys: (...keys) => tmux('send-keys', ...keys),
    type: (text) => tmux('send-keys', '-l', text, ';', 'send-keys', 'Enter'),
    resize: (x, y) => tmux('resize-window', '-x', String(x), '-y', String(y)),
    /** One of tmux's formats, such as `#{cursor_x}`. */
    ask: async (format) => (await tmux('display', '-p', format)).trim(),
    close: () => tmux('kill-server'),
  };
}

/** What a program can leave changed in a terminal, and how it is at the start. */
export const MODES =
  '#{alternate_on} #{cursor_flag} #{wrap_flag} #{mouse_any_flag} #{keypad_cursor_flag} #{scroll_region_upper}';
export const USUAL_MODES = '0 1 1 0 0 0';
