import { isatty } from 'node:tty';
import pc from 'picocolors';

export type Palette = ReturnType<typeof pc.createColors>;

export function isScreen(fd: number): boolean {
  return process.env.TERM !== 'dumb' && isatty(fd);
}

export const NO_COLOURS: Palette = pc.createColors(false);

let isColourForced = false;

/** For `--color`. */
export function forceColour(): void {
  isColourForced = true;
}

export function paletteFor(fd: number): Palette {
  return pc.createColors(isColourForced || (!process.env.NO_COLOR && isScreen(fd)));
}

const MEMBER_COLOURS = ['cyan', 'yellow', 'green', 'magenta', 'blue'] as const;

/** `name | ` for each member, padded to one width. Red is kept for failures. */
export function prefixes(names: readonly string[], palette: Palette): Map<string, Buffer> {
  const width = Math.max(...names.map((name) => name.length));
  return new Map(
    names.map((name, index) => {
      const paint = palette[MEMBER_COLOURS[index % MEMBER_COLOURS.length] ?? 'cyan'];
      return [name, Buffer.from(`${paint(`${name.padEnd(width)} |`)} `)];
    }),
  );
}

/** The time of day here, to stand before a line. */
export function timestamp(time: Date, palette: Palette): string {
  return `${palette.dim(`${time.toTimeString().slice(0, 8)}.${String(time.getMilliseconds()).padStart(3, '0')}`)} `;
}
