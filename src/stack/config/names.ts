/** A process's name goes into file names and control messages, so it has no slash and no space. */
export const PROCESS_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]{0,63}$/u;

/** What a shell can use as `$NAME`. */
export const VARIABLE_NAME = /^[A-Za-z_][A-Za-z0-9_]*$/;

/** It goes into control messages and the heads of columns. */
const METRIC_NAME = /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_./:@%+-]{0,63}$/u;
export const MAX_METRICS = 200;

/** Throws a TypeError. */
export function metricName(name: string): string {
  if (METRIC_NAME.test(name)) return name;
  throw new TypeError(
    `${JSON.stringify(name.slice(0, 80))} cannot be the name of a metric. Use up to 64 letters, digits and "_./:@%+-", and start with a letter, a digit or "_".`,
  );
}
