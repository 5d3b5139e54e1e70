/** A process's name goes into file names and control messages, so it has no slash and no space. */
export const PROCESS_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]{0,63}$/u;

/** What a shell can use as `$NAME`. */
export const VARIABLE_NAME = /^[A-Za-z_][A-Za-z0-9_]*$/;
