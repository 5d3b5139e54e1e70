/** Takes back what a program may have switched on in a terminal. It leaves the cursor and the text where they are. */
export const USUAL_MODES = [
  '\x1b7\x1b[r\x1b[?6l\x1b8', // the scrolling region, whose reset moves the cursor
  '\x1b[m\x1b(B\x0f\x1b[4l\x1b[?7h', // colours, character set, insertion, wrapping
  '\x1b[?25h\x1b[0 q', // the cursor and its shape
  '\x1b[?1l\x1b>\x1b[?2004l\x1b[>4m', // how keys and pastes are sent
  '\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1006l\x1b[?1004l', // reports of the mouse and the focus
].join('');

export const ENTER_FULL_SCREEN = '\x1b[?1049h';
export const LEAVE_FULL_SCREEN = '\x1b[?1049l';
/** Its group is `h` on the way in. */
export const SWITCHES_SCREEN = /\x1b\[\?(?:1049|1047|47)([hl])/g;
