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

/** For the member with this number. Red is kept for failures. */
export function colourFor(index: number, palette: Palette): (text: string) => string {
  return palette[MEMBER_COLOURS[index % MEMBER_COLOURS.length] ?? 'cyan'];
}

/** `name | ` for each member, padded to one width. */
export function prefixes(names: readonly string[], palette: Palette): Map<string, Buffer> {
  const width = Math.max(...names.map((name) => name.length));
  return new Map(
    names.map((name, index) => [name, Buffer.from(`${colourFor(index, palette)(`${name.padEnd(width)} |`)} `)]),
  );
}

/** The time of day here, to stand before a line. */
export function timestamp(time: Date, palette: Palette): string {
  return `${palette.dim(`${time.toTimeString().slice(0, 8)}.${String(time.getMilliseconds()).padStart(3, '0')}`)} `;
}
