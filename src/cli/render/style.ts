import { isatty } from 'node:tty';
import pc from 'picocolors';

export type Palette = ReturnType<typeof pc.createColors>;

export function paletteFor(fd: number): Palette {
  const { NO_COLOR, TERM } = process.env;
  return pc.createColors(!NO_COLOR && TERM !== 'dumb' && isatty(fd));
}

const MEMBER_COLOURS = ['cyan', 'yellow', 'green', 'magenta', 'blue'] as const;

/** `name | ` for each member, padded to one width. Red is kept for failures. */
export function prefixes(names: readonly string[], palette: Palette): Map<string, string> {
  const width = Math.max(...names.map((name) => name.length));
  return new Map(
    names.map((name, index) => {
      const paint = palette[MEMBER_COLOURS[index % MEMBER_COLOURS.length] ?? 'cyan'];
      return [name, `${paint(`${name.padEnd(width)} |`)} `];
    }),
  );
}

/** Puts `prefix` before each line of a block that ends in a newline. */
export function prefixed(prefix: string, block: string): string {
  return `${prefix}${block.slice(0, -1).replaceAll('\n', `\n${prefix}`)}\n`;
}
